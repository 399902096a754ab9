import pytest

from xwaves.cli import main


def exit_code(*arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code


def run(*arguments):
    assert exit_code(*arguments) == 0


def error_of(capsys, *arguments):
    """The one line with which a command fails."""
    capsys.readouterr()
    assert exit_code(*arguments) == 1
    printed = capsys.readouterr().err
    assert "Traceback" not in printed
    last = printed.splitlines()[-1]
    assert last.startswith("Error: ")
    return last
