"""Which rows of a curve's table are the phase velocity of Rayleigh waves, in the fundamental mode."""

import re
from collections.abc import Iterator, Mapping

from tremord.drivers.tables.table import Table, cell, number, row_text
from tremord.drivers.tables.wording import counted, names_any, plain, vocabulary, words
from tremord.drivers.text.rows import Row
from tremord.drivers.understood import Remark
from tremord.dsp.errors import InputError

LOVE, GROUP = "Love waves", "group velocity"
_OTHERS = {
    LOVE: vocabulary("love lovewave lovewelle lovewellen vlove vl лява ラブ 勒夫 拉夫 乐夫 러브"),
    GROUP: vocabulary(
        "groupvelocity gruppengeschwindigkeit vg vgr vgroup ug групповая групповой 群速度 군속도"
    ),
}
_OURS = {
    LOVE: vocabulary("rayleigh r vr cr рэлея релея レイリー レーリー 瑞利 瑞雷 레일리"),
    GROUP: vocabulary("phase fase faz phasengeschwindigkeit vph фазовая 相速度 위상"),
}
_GROUP = vocabulary("group groupe grupo gruppo gruppe grup")
_OF_WAVES = re.compile("vel|speed|vitesse|slow|rayleigh|dispers|curv|wave|type|kind|h[iı]z|kecepatan")
_FUNDAMENTAL = re.compile("fundam|fondam|grund|основн|基|기본")
_HIGHER = re.compile(r"higher[\W_]*mode|overtone|obermode|mod[eo] superi|высш|高次|高阶|고차")
_NUMBERED = re.compile(r"(?<![a-z])(?:mod[eo]|мода|モード)[\W_]*(\d{1,3})(?!\d)")
_FALSE = ("", "0", "false", "no", "falsch", "faux", "falso")


def other_waves(text: str, is_label: bool = False) -> set[str]:
    """Those that it speaks of. In a sentence, a group may be one of people."""
    said = words(text)
    found = {kind for kind, names in _OTHERS.items() if names_any(said, names)}
    if names_any(said, _GROUP) and (is_label or len(said) == 1 or _OF_WAVES.search(plain(text))):
        found.add(GROUP)
    return found | ({GROUP} if is_label and said[:1] == ["u"] else set())


def mode_in(text: str) -> int | None:
    """The mode that a heading or a title names. Words for a higher one give 2, which no count starts at."""
    if _FUNDAMENTAL.search(text := plain(text)):
        return 0
    return 2 if _HIGHER.search(text) else int(found[1]) if (found := _NUMBERED.search(text)) else None


def fundamental_rows(
    table: Table, columns: Mapping[str, int], heading: str, file_name: str
) -> tuple[list[Row], list[Remark]]:
    """`heading` is the velocity's."""
    rows = list(_with_sections(table))
    kept = _of_rayleigh_waves(table, rows, columns, heading, file_name)
    left_out = f"Left out: {counted(len(rows) - len(kept), 'row')} of Love waves or group velocity."
    remarks = [Remark(left_out)] * (len(kept) < len(rows))
    if "valid" in columns:
        valid = [each for each in kept if plain(cell(each[0], columns["valid"])) not in _FALSE]
        remarks += [Remark(f"Left out: {counted(len(kept) - len(valid), 'row')} marked not valid.")] * (
            len(valid) < len(kept)
        )
        kept = valid
    if not kept:
        raise InputError(f"{table.where} has no valid point. Give a curve that has some.")
    # A title on modes holds for the rows that say nothing themselves.
    titled = [mode_in(each) for each in table.titles if each not in table.sections]
    otherwise = mode_in(heading)
    if otherwise is None:
        otherwise = min((each for each in titled if each is not None), default=0)
    modes = [_mode(cell(row, columns.get("mode")), section, otherwise) for row, section in kept]
    if (lowest := min(modes)) > 1:
        raise InputError(
            f"{table.where} speaks only of a higher mode. Give the fundamental mode; if this is it, call it "
            "mode 0."
        )
    rest = f" Left out: {counted(len(modes) - modes.count(lowest), 'row')} of higher modes." * (
        max(modes) > lowest
    )
    if lowest:
        remarks.append(
            Remark(f"mode 1 is the fundamental, and no higher mode.{rest}", "number the modes from 0.")
        )
    elif rest:
        remarks.append(Remark(f"Mode 0 is used.{rest}"))
    return [row for (row, _), mode in zip(kept, modes, strict=True) if mode == lowest], remarks


def _with_sections(table: Table) -> Iterator[tuple[Row, str]]:
    """Each with the comment above it, or the line between rows that names a wave or a mode."""
    between = ""
    for row, section in zip(table.rows, table.sections, strict=True):
        text = row_text(row)
        is_words = number(row.cells[0]) is None and sum(number(each) is not None for each in row.cells) < 2
        if is_words and (other_waves(text) or mode_in(text) is not None or "rayleigh" in words(text)):
            between = text
        else:
            yield row, between or section


def _of_rayleigh_waves(
    table: Table, rows: list[tuple[Row, str]], columns: Mapping[str, int], heading: str, file_name: str
) -> list[tuple[Row, str]]:
    labels = [" ".join(cell(row, columns.get(role)) for role in ("wave", "mode")) for row, _ in rows]
    kinds = [_kinds(row, section, label) for (row, section), label in zip(rows, labels, strict=True)]
    kept = [each for each, kind in zip(rows, kinds, strict=True) if not kind]
    found = other_waves(heading, True) | (set() if kept else set().union(*kinds))
    titles = [each for each in table.titles if each not in {section for _, section in rows}]
    # A title may be speaking of the rows that are left out, or of another column.
    explained = set[str]().union(*kinds, *(other_waves(each, True) for each in table.headings))
    for kind, ours in _OURS.items():
        is_stated = names_any(words(" ".join([heading, *{*labels}])), ours)
        is_titled = any(kind in other_waves(each) for each in titles)
        if is_titled and kind not in explained and not (is_stated and kind == LOVE):
            found.add(kind)
        is_denied = is_stated or names_any(words(" ".join([file_name, *table.titles])), ours)
        if not found and kind in other_waves(file_name) - explained and not is_denied:
            raise InputError(
                f"The name of {table.where} speaks of {kind}, and --curve takes the phase velocity of "
                "Rayleigh waves. Give that curve; if this is it, rename the file."
            )
    if found:
        raise InputError(
            f"{table.where} speaks of {' and '.join(sorted(found))}, and --curve takes the phase velocity of "
            "Rayleigh waves. Give that curve; if this is it, take those words out."
        )
    return kept


def _kinds(row: Row, section: str, label: str) -> set[str]:
    letters = {word.rstrip("0123456789") for word in words(label)}
    found = {kind for letter, kind in (("l", LOVE), ("u", GROUP), ("g", GROUP)) if letter in letters}
    # What a row says of itself outranks the comment above it.
    said = [each for each in row.cells if number(each) is None]
    found |= set[str]().union(*map(other_waves, said))
    return found | {kind for kind in other_waves(section) if not names_any([*letters], _OURS[kind])}


def _mode(text: str, section: str, otherwise: int) -> int:
    if (named := mode_in(text or section)) is not None:
        return named
    if re.search("higher|superi|高", plain(text)):
        return 2
    digits = re.search(r"\d{1,3}", text)
    return int(digits[0]) if digits else otherwise if not text or "rayleigh" in plain(text) else 1
