"""Ask gfortran how it reads and prints awkward fields, and keep its answers as a fixture.

Run `python -m tests.cards.gfortran_answers` after adding a case. The tests need no compiler.
"""

import json
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

FIXTURE = Path(__file__).parent / "data" / "gfortran.jsonl"
REALS = [0.0, 0.5, -0.5, -0.004, 0.125, 2.5, 9.996, 0.09996, 99999.5, -1104.69, 1.5e-7, 6.02e123]
REAL_FORMATS = (
    "F2.0 F3.2 F4.2 F7.2 F12.5 2PF9.2 -2PF9.3 E8.2 E9.3 E15.7 1PE12.4 2PE12.4 -1PE12.4 "
    "D12.4 G10.3 G12.5 1PG12.4"
)
WRITES = [
    *((f"({format})", [value]) for format in REAL_FORMATS.split() for value in REALS),
    *((f"(I{width})", [value]) for width in (1, 3) for value in (0, 7, -7, 999, -100, 1000)),
    ("(A2,1X,A4)", ["LONG", "SHOT"]),
    ("(1H0,5HA,B)(,I2)", [1]),
    ("('IT''S',I2,' AFTER',I2,' NEVER')", [1]),
    ("(1X,2I3/(F6.2))", [1, 2, 3.0, 4.5]),
    ("(I2,2(1X,I1),I3)", list(range(1, 10))),
    ("(I2,2(I1,2(1X,I1)))", list(range(1, 10)) * 2),
    ("(2(I2),1H-,2(I1))", list(range(1, 10))),
    ("(3I2)", list(range(7))),
    ("(//I2///I2/)", [1, 2]),
    ("(2(I2/),I3)", [1, 2, 3]),
    ("(I2,2/I2)", [1, 2]),
    ("(T10,I2,T2,I3,T11,I1)", [12, 345, 6]),
    ("(5HABCDE,T2,2X,I1)", [9]),
    ("(1PE10.2,F8.2,0PF8.2)", [1.5, 1.5, 1.5]),
    ("(F6.1,2P,F8.1)", [1.0, 1.0, 1.0, 1.0]),
    ("( 2 I 3 , F 1 0 . 2 )", [1, 2, 3.0]),
    ("(i3,f6.2,1x,e10.3)", [1, 2.0, 3.0]),
    ("(7H100% OF,I2)", [5]),
    ("(6H TITLE//6H AGAIN)", []),
    ("(I2) WORDS AFTER THE FORMAT", [3]),
]
VARIABLES = {"I": "i", "A": "a"}
FIELDS = [
    *("", "12", "    12", " 1 2", "-12", "  -12", "+ 12", "1.5", "  1. 5", ".5", "-.5", "5."),
    *("1E2", "   1E2", "1.5E+2", "15D-01", "  15+2", " 1.5-1", "1.E  1", "1O", "1.2.3", "--1"),
]
# A read's kinds say whether each value is an integer, a real or text.
READS = [
    *(
        (f"({format})", format.lstrip("-12P")[0], [field])
        for format in ["I6", "F6.0", "F6.2", "E6.2", "D6.1", "G6.3", "2PF6.2", "-1PF6.1"]
        for field in FIELDS
    ),
    ("(1X,A4,15X,I2,1X,I2,1X,F4.1)", "AIIF", [" COL                21 04 503"]),
    ("(T7,I2,T1,I3,T3,F3.1)", "IIF", ["12345678"]),
    ("(I2/I2//I2)", "III", ["01", "02", "03", "04"]),
    ("(2I2)", "IIIII", ["0102", "0304", "0506"]),
    ("(I1,2(1X,I1))", "IIIII", ["1 2 3", " 4 5"]),
    ("(2PF5.1,F5.1,0PF5.1)", "FFF", ["  125  125  125"]),
    ("(3F5.2)", "FFF", ["  100"]),
]


def constant(value):
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return f"{value:.17e}".replace("e", "d") if isinstance(value, float) else str(value)


def statements():
    yield "integer i(9), status; double precision r(9); character(4) a(9); character(80) f"
    for format, values in WRITES:
        yield f"f = {constant(format)}; write(*, f) {', '.join(map(constant, values))}"
        yield "print '(A)', '@'"
    for format, kinds, cards in READS:
        names = [f"{VARIABLES.get(kind, 'r')}({n})" for n, kind in enumerate(kinds, 1)]
        yield "open(9, status='scratch', blank='zero')"
        yield from (f"write(9, '(A)') {constant(card.ljust(80))}" for card in cards)
        yield f"rewind 9; f = {constant(format)}; read(9, f, iostat=status) {', '.join(names)}"
        yield f"if (status == 0) print *, {', '.join(f'{name}, achar(32)' for name in names)}"
        yield "close(9); print '(A)', '@'"
    yield "end"


def main():
    with TemporaryDirectory() as folder:
        source, program = Path(folder) / "cases.f90", Path(folder) / "cases"
        source.write_text("\n".join(statements()))
        flags = ["-std=legacy", "-ffree-line-length-none"]
        subprocess.run(["gfortran", *flags, source, "-o", program], check=True)
        answers = iter(subprocess.check_output([program], text=True).split("@\n"))
    rows = [
        {"format": format, "values": values, "prints": next(answers).splitlines()}
        for format, values in WRITES
    ]
    for format, kinds, cards in READS:
        types = [{"I": int, "A": str}.get(kind, float) for kind in kinds]
        read = [kind(word) for kind, word in zip(types, next(answers).split(), strict=False)]
        rows.append({"format": format, "count": len(kinds), "cards": cards, "reads": read or None})
    FIXTURE.write_text("".join(json.dumps(row) + "\n" for row in rows))


if __name__ == "__main__":
    main()
