"""The engine's messages in Python's terms. It speaks of the command's flags, and of lines of RON."""

import re

from ._errors import Error, InputError, RunError

PHRASES = {
    "; in a shell, put single quotes around that": " inside the Python string",
    "`d2dsim init > cell.ron` writes one to start from": "`d2dsim.presets()` has some to start from",
    "`d2dsim init` prints a commented example": "`d2dsim.presets()` has commented examples",
    "`d2dsim run`": "`d2dsim.run`",
    "run the same command": "run it again",
    "give the command again": "try again",
    "on the command line": "in `set`",
    "--set 'sweep={}'": "`sweep={}`",
    "--set 'search.found=[]'": '`set={"search.found": []}`',
    "`d2dsim search`": "`d2dsim.search`",
}
ARGUMENT_OF_FLAG = {
    "--resume --repair": "repair=True",
    "--resume --recompute": "recompute=True",
    "--resume": "resume=True",
    "--force": "force=True",
    "--threads": "threads=",
    "--memory-gb": "memory_gb=",
    "--budget": "budget=",
    "--max-outage": "max_outage=",
    "--set": "set=",
    "-o": "out=",
}
# A flag stands between spaces, so a part of a file's name is none.
FLAG = re.compile(rf"(?<![^\s(])(?:--log (\w+)|({'|'.join(ARGUMENT_OF_FLAG)}))(?=[\s,;:)]|\.?$)")


def in_python(text: str) -> str:
    for phrase, replacement in PHRASES.items():
        text = text.replace(phrase, replacement)
    return FLAG.sub(lambda flag: f'`logs="{flag[1]}"`' if flag[1] else f"`{ARGUMENT_OF_FLAG[flag[2]]}`", text)


def exception(
    is_input: bool, place: str, message: str, advice: str | None, keys: tuple[str | None, list[str]] | None
) -> Error:
    """An error of the engine. `keys` are the key of an override, if it is in one, and those that lead on from there."""
    words = in_python(message) + (f"\n  help: {in_python(advice)}" if advice else "")
    override, inner = keys or (None, [])
    if override == "sweep":
        words = _at(inner, "`sweep`", words)
    elif override is not None:
        words = _at([override, *inner], "`set`", words)
    error = (InputError if is_input else RunError)(words if override is not None else place + words)
    if keys and override is None:
        error._by_key = _at(inner, "the scenario", words)
    return error


def point_at_key(error: Error) -> None:
    """For a scenario of objects, whose lines of RON the user has never seen."""
    if error._by_key:
        error.args = (error._by_key,)


def _at(keys: list[str], argument: str, words: str) -> str:
    key = ".".join(keys)
    # The engine may add the whole path, which can go further than what was written.
    if remark := re.search(r" \(at ([^\n]+?)\)(?= \(sweep point|$)", words, re.MULTILINE):
        words = words.replace(remark[0], "", 1)
        key = remark[1] if remark[1].startswith(key) else key
    return f"`{key}` in {argument}: {words}" if key else words
