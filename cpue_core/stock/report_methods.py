"""The methods of the group's report, and the works that they cite."""

from cpue_core.base.prose import Paragraph, equation
from cpue_core.report.blocks import Block, Heading
from cpue_core.stock.agreement import FEWEST_TO_CORRELATE
from cpue_core.stock.card_checks import FALSE_ALARMS, FASTEST_CHANGE

REFERENCES = {
    "Conn 2010": (
        "Conn, P.B. 2010. Hierarchical analysis of multiple noisy abundance indices. Canadian Journal of Fisheries and "
        "Aquatic Sciences 67: 108–120."
    ),
    "Methot and Wetzel 2013": (
        "Methot, R.D. and Wetzel, C.R. 2013. Stock synthesis: a biological and statistical framework for fish stock "
        "assessment and fishery management. Fisheries Research 142: 86–99."
    ),
    "Wald and Wolfowitz 1940": (
        "Wald, A. and Wolfowitz, J. 1940. On a test whether two samples are from the same population. Annals of "
        "Mathematical Statistics 11: 147–162."
    ),
    "Winker et al. 2018": (
        "Winker, H., Carvalho, F. and Kapur, M. 2018. JABBA: Just Another Bayesian Biomass Assessment. Fisheries "
        "Research 204: 275–288."
    ),
}


def methods(combined: bool) -> list[Block]:
    cards = (
        "The findings on the cards are worked out from the series; the verdicts and their reasons are the group's. A "
        "flag asks for a look, and rejects nothing. A jump is flagged where the change from one value to the next "
        f"exceeds a factor of {FASTEST_CHANGE:g} a year by more than the two CVs allow (a two-sided normal test on the "
        "log scale). A conflict is flagged where Pearson's correlation of the logarithms with a series that is used, "
        f"over {FEWEST_TO_CORRELATE} or more shared years, is below 0 (a one-sided t test, which takes the years as "
        f"independent). Each test is at {FALSE_ALARMS:.0%} for the whole series, by Bonferroni's correction. Two "
        "analyses are not independent where they share over half of the smaller one's stations. The "
        "diagnostics are the grave warnings of a series' own analysis, whose methods are left to its working paper."
    )
    return [Heading("Methods"), Heading("The flags", 2), Paragraph(cards), *(_combining() if combined else ())]


def _combining() -> list[Block]:
    return [
        Heading("The combined index", 2),
        Paragraph(
            "The series were combined with a hierarchical model (Conn 2010). Each was divided by its own mean, and "
            "years with no index above 0 were left out. The value U of series i in year t then follows"
        ),
        equation(r"ln U_{it} = ν_{t} + χ_{i} + ε_{it},  Var(ε_{it}) = σ_{i}^{2} + ln(1 + CV_{it}^{2})"),
        Paragraph(
            "where ν is the logarithm of relative abundance, χ that of the series' catchability, and ε an independent "
            "normal error. Its variance adds the series' process error, of standard deviation σ, to the sampling "
            "error. The priors were normal for ν (mean ln 100, variance 1) and χ (mean ln 0.01, variance 0.5), and "
            "uniform from 0 to 5 for σ. Given the σ, the rest of the model is normal; the σ were integrated out "
            "numerically. The combined index is the posterior mean of exp(ν), scaled to a mean of 1 over the years, "
            "and its CV is the posterior standard deviation over that mean. A series' weight is its share of the "
            "summed precisions of all values."
        ),
        Paragraph(
            "The model assumes that all series follow the same abundance, each with a constant catchability, and that "
            "their errors are independent. Series of different ages or areas, or from the same stations, need not."
        ),
        Heading("Agreement", 2),
        Paragraph(
            "A residual is the logarithm of a value over the combined index, less that series' mean of these. Long "
            "runs of one sign were sought with a one-sided runs test at 5% (Wald and Wolfowitz 1940), as in JABBA "
            "(Winker et al. 2018). Since each series helps to make the combined index, one with much weight has small "
            "residuals. So the model was also fitted again with each series left out."
        ),
    ]
