"""Ordinary ways in which people and programs save a table or a job file."""

import re


def _each_row(text, change):
    header, *rows = text.splitlines()
    return "\n".join([header, *map(change, rows)]) + "\n"


def _numbers(text, form):
    return _each_row(text, lambda row: ",".join(form(cell) for cell in row.split(",")))


def _unit_row(text):
    header, rest = text.split("\n", 1)
    names, units = zip(*re.findall(r"(\w+) \[(.*?)\]", header))
    return f"{','.join(names)}\n{','.join(units)}\n{rest}"


ENCODINGS = {
    "clean": str.encode,
    "BOM": lambda t: t.encode("utf-8-sig"),
    "UTF-16": lambda t: t.encode("utf-16"),
    "UTF-16 big-endian, no BOM": lambda t: t.encode("utf-16-be"),
    "cp1252": lambda t: f"# Prüfung 20 °C\n{t}".encode("cp1252"),
    "Windows line ends": lambda t: t.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda t: t.replace("\n", "\r").encode(),
    "BOM and Windows line ends": lambda t: t.replace("\n", "\r\n").encode("utf-8-sig"),
    "no last line end": lambda t: t.rstrip().encode(),
    "blank lines": lambda t: ("\n" + t.replace("\n", "\n\n")).encode(),
    "trailing blanks": lambda t: t.replace("\n", "  \n").encode(),
    "comment lines": lambda t: ("# 2026, run 3\n" + t.replace("\n", "\n# 1, 2\n", 2)).encode(),
}
LAYOUTS = {
    "no header": lambda t: t.split("\n", 1)[1],
    "header as a comment": lambda t: f"# {t}",
    "semicolons": lambda t: t.replace(",", ";"),
    "semicolons, decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "Excel's sep= line": lambda t: "sep=;\n" + t.replace(",", ";"),
    "tabs": lambda t: t.replace(",", "\t"),
    "tabs, decimal commas": lambda t: t.replace(",", "\t").replace(".", ","),
    "runs of tabs": lambda t: t.replace(",", "\t\t"),
    "one blank": lambda t: t.replace(",", " "),
    "runs of blanks": lambda t: t.replace(",", "    ").replace("\n", "\n  "),
    "blanks, decimal commas": lambda t: t.replace(",", "  ").replace(".", ","),
    "comma and blank": lambda t: t.replace(",", ", "),
    "quoted cells": lambda t: re.sub(r"[^,\n]+", r'"\g<0>"', t),
    "quoted decimal commas": lambda t: re.sub(r"[^,\n]+", r'"\g<0>"', t).replace(".", ","),
    "title rows": lambda t: f"Shaker test 4711\n2026-03-01 14:00\nOperator: A, shift 2\n{t}",
    "title row with separators": lambda t: f"Road load,\n,\n{t}",
    "key and value above the header": lambda t: f"Channels,1\n{t}",
    "unit row": _unit_row,
    "other comment marks": lambda t: "% a\n! b\n$ c\n// d\n" + t,
    "comments after values": lambda t: _each_row(t, lambda row: f"{row}  # checked"),
    "rows of separators": lambda t: t.replace("\n", "\n,\n", 2) + ",\n,\n",
    "trailing separators": lambda t: t.replace("\n", ",\n"),
    "trailing semicolons": lambda t: t.replace(",", ";").replace(".", ",").replace("\n", ";;\n"),
    "empty first column": lambda t: "," + t.replace("\n", "\n,"),
    "column of remarks": lambda t: _each_row(t, lambda row: f"{row},ok"),
    "row numbers": lambda t: "".join(f"{n - 1 if n else ''},{row}\n" for n, row in enumerate(t.splitlines())),
    "columns swapped": lambda t: "".join(",".join(row.split(",")[::-1]) + "\n" for row in t.splitlines()),
    "upper case": str.upper,
    "exponents": lambda t: _numbers(t, lambda cell: f"{float(cell):.8E}"),
    "Fortran D exponents": lambda t: _numbers(t, lambda cell: f"{float(cell):.8E}".replace("E", "D")),
    "plus signs": lambda t: _numbers(t, lambda cell: f"{float(cell):+}"),
    "no leading zero": lambda t: re.sub(r"\b0\.", ".", t),
    "closing word": lambda t: t + "END\n",
}
TABLE_VARIANTS = ENCODINGS | {name: lambda t, change=change: change(t).encode() for name, change in LAYOUTS.items()}
JOB_VARIANTS = ENCODINGS | {
    "indented": lambda t: t.replace("\n", "\n\t").encode(),
    "single quotes": lambda t: t.replace('"', "'").encode(),
    "values in upper case": lambda t: re.sub(r'"(mm-t-s|csv-calibrated|g|8 h)"', lambda m: m[0].upper(), t).encode(),
}
PSD_TEXT = "frequency [Hz],PSD [g^2/Hz]\n20,0.01\n80.5,0.04\n350,0.04\n2000,0.007\n"
RECORD_TEXT = "time [s],acceleration [g]\n" + "".join(f"{n / 200},{(-1.5) ** (n % 7) / 4}\n" for n in range(40))
