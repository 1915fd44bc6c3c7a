"""Tables as Markdown."""


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def span(values):
    low, high = (
        f"{v:.2f}" if 0.01 <= v < 10 else f"{v:.0f}" if 10 <= v < 1e4 else f"{v:.0e}"
        for v in (min(values), max(values))
    )
    return low if low == high else f"{low}–{high}"
