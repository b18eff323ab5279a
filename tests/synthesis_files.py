"""For the tests of the hand-over to Stock Synthesis."""

from dataclasses import replace

from cpue_core.export.stock_synthesis.hand_over import hand_over
from cpue_core.recipe import Report
from cpue_core.review.review import Review


def blocks_of(result, **settings):
    return hand_over(Review(result), replace(result.recipe, report=Report(**settings))).content.decode()


def data_file(sexes=2, method=1, population="2 5 10 70", timing=1, seasons="1 12", years="2000 2003", sections=2):
    """An invented model. `sections` is 1 for no ages, and 0 for no lengths either."""
    cells = " 1 2 3" * sexes
    lines = ["#C Rødspætte, an invented stock", years, seasons, f"2 1 {sexes} 4 1 2", "2 -1 1 1 0 Nets"]
    lines += [f"3 {timing} 1 2 0 Survey # 2", "1 1 1 0 0 0 # bycatch", "2001 1 1 50 0.1", "-9999 0 0 0 0"]
    lines += ["1 1 0 0", "2\t0  0 1 # survey", "2001 7 1 5 0.2", "2001 7 2 6 0.3 #old", "# a remark"]
    lines += ["-2002 7 2 1 1", "2002 7 -2 7 0.3 #old", "-9999 1 1 1 1", "1", "1 1 0", "2001 7 1 3 0.2", "-9999 0 0 0 0"]
    lines += ["1 30", "2001 7 2 0 1 40 0.1", "-9999 0 0 0 0 0 0", population, "1" if sections else "0"]
    settings = ["-1 0.001 0 0 0 0 1"] * 2
    if sections:
        lines += [*settings, "3", "20 35 50", f"2001 7 1 0 0 9{cells}", f"2001 7 2 0 0 9{cells} #old"]
        lines += [f"2001 7 2 0 1 9{cells} # discards", "-9999 0 0 0 0 0" + " 0 0 0" * sexes]
    if sections == 2:
        lines += ["3", "1 2 3", "2", *["-1 -1 -1 -1 -1", "0.1 0.1 0.1 0.1 0.1"] * 2, *settings, str(method)]
        lines += ["2001 7 2 0 0 2 -1 -1 9 #old", f"{cells} #old", "-9999 0 0 0 0 0 0 0 0", " 0 0 0" * sexes]
    else:
        lines += ["0"]
    return "\r\n".join([*lines, "0 0 0 0 0 0", "999"]).encode("latin-1")
