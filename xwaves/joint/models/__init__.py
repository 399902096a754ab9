"""The table of joint models."""

from xwaves.joint.models.box_cox import BoxCox
from xwaves.joint.models.conditional import ConditionalLognormal, ConditionalWeibull
from xwaves.joint.models.model import JointModel
from xwaves.joint.models.ochi import FangHogben, Ochi
from xwaves.joint.models.plackett import PlackettLognormal, PlackettWeibull
from xwaves.joint.models.spliced import SplicedModel
from xwaves.joint.models.standard import Dnv, ExponentiatedWeibullModel

MODELS: dict[str, type[JointModel]] = {
    "conditional_lognormal": ConditionalLognormal,
    "conditional_weibull": ConditionalWeibull,
    "ochi": Ochi,
    "fang_hogben": FangHogben,
    "plackett_lognormal": PlackettLognormal,
    "plackett_weibull": PlackettWeibull,
    "box_cox": BoxCox,
    "dnv": Dnv,
    "exponentiated_weibull": ExponentiatedWeibullModel,
    "spliced": SplicedModel,
}

#: What ``models=None`` fits: those of the first release, whatever is added above.
DEFAULT_MODELS = tuple(MODELS)[:10]
