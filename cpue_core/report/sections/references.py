"""The works that the paper may cite, by the words that cite them."""

REFERENCES = {
    "Anderson et al. 2025": (
        "Anderson, S.C., Ward, E.J., English, P.A., Barnett, L.A.K. and Thorson, J.T. 2025. sdmTMB: an R package for "
        "fast, flexible, and user-friendly generalized linear mixed effects models with spatial and spatiotemporal "
        "random fields. Journal of Statistical Software 115(2)."
    ),
    "Bentley et al. 2012": (
        "Bentley, N., Kendrick, T.H., Starr, P.J. and Breen, P.A. 2012. Influence plots and metrics: tools for better"
        " understanding fisheries catch-per-unit-effort standardizations. ICES Journal of Marine Science 69: 84–88."
    ),
    "Cochran 1977": ("Cochran, W.G. 1977. Sampling Techniques, 3rd edition. Wiley, New York."),
    "Dunn and Smyth 1996": (
        "Dunn, P.K. and Smyth, G.K. 1996. Randomized quantile residuals. Journal of Computational and Graphical "
        "Statistics 5: 236–244."
    ),
    "Dunn and Smyth 2005": (
        "Dunn, P.K. and Smyth, G.K. 2005. Series evaluation of Tweedie exponential dispersion model densities. "
        "Statistics and Computing 15: 267–280."
    ),
    "Finney 1941": (
        "Finney, D.J. 1941. On the distribution of a variate whose logarithm is normally distributed. Supplement to "
        "the Journal of the Royal Statistical Society 7: 155–161."
    ),
    "Firth 1993": ("Firth, D. 1993. Bias reduction of maximum likelihood estimates. Biometrika 80: 27–38."),
    "Fridriksson 1934": (
        "Fridriksson, A. 1934. On the calculation of age-distribution within a stock of cod by means of relatively few "
        "age-determinations as a key to measurements on a large scale. Rapports et Procès-Verbaux des Réunions du "
        "Conseil Permanent International pour l'Exploration de la Mer 86."
    ),
    "Gerrodette 1987": "Gerrodette, T. 1987. A power analysis for detecting trends. Ecology 68: 1364–1372.",
    "Kass and Steffey 1989": (
        "Kass, R.E. and Steffey, D. 1989. Approximate Bayesian inference in conditionally independent hierarchical "
        "models (parametric empirical Bayes models). Journal of the American Statistical Association 84: 717–726."
    ),
    "Kenward and Roger 1997": (
        "Kenward, M.G. and Roger, J.H. 1997. Small sample inference for fixed effects from restricted maximum "
        "likelihood. Biometrics 53: 983–997."
    ),
    "Lambert 1992": (
        "Lambert, D. 1992. Zero-inflated Poisson regression, with an application to defects in manufacturing. "
        "Technometrics 34: 1–14."
    ),
    "Lindgren et al. 2011": (
        "Lindgren, F., Rue, H. and Lindström, J. 2011. An explicit link between Gaussian fields and Gaussian Markov "
        "random fields: the stochastic partial differential equation approach. Journal of the Royal Statistical "
        "Society B 73: 423–498."
    ),
    "Lo et al. 1992": (
        "Lo, N.C.H., Jacobson, L.D. and Squire, J.L. 1992. Indices of relative abundance from fish spotter data based"
        " on delta-lognormal models. Canadian Journal of Fisheries and Aquatic Sciences 49: 2515–2526."
    ),
    "MacKinnon and White 1985": (
        "MacKinnon, J.G. and White, H. 1985. Some heteroskedasticity-consistent covariance matrix estimators with "
        "improved finite sample properties. Journal of Econometrics 29: 305–325."
    ),
    "Maunder and Punt 2004": (
        "Maunder, M.N. and Punt, A.E. 2004. Standardizing catch and effort data: a review of recent approaches. "
        "Fisheries Research 70: 141–159."
    ),
    "Mohn 1999": (
        "Mohn, R. 1999. The retrospective problem in sequential population analysis: an investigation using cod "
        "fishery and simulated data. ICES Journal of Marine Science 56: 473–488."
    ),
    "Neyman 1934": (
        "Neyman, J. 1934. On the two different aspects of the representative method: the method of stratified sampling "
        "and the method of purposive selection. Journal of the Royal Statistical Society 97: 558–625."
    ),
    "Rao and Wu 1988": (
        "Rao, J.N.K. and Wu, C.F.J. 1988. Resampling inference with complex survey data. Journal of the American "
        "Statistical Association 83: 231–241."
    ),
    "Satterthwaite 1946": (
        "Satterthwaite, F.E. 1946. An approximate distribution of estimates of variance components. Biometrics "
        "Bulletin 2: 110–114."
    ),
    "Shao and Wu 1989": (
        "Shao, J. and Wu, C.F.J. 1989. A general theory for jackknife variance estimation. Annals of Statistics 17: "
        "1176–1197."
    ),
    "Stephens and MacCall 2004": (
        "Stephens, A. and MacCall, A. 2004. A multispecies approach to subsetting logbook data for purposes of "
        "estimating CPUE. Fisheries Research 70: 299–310."
    ),
    "Stewart and Hamel 2014": (
        "Stewart, I.J. and Hamel, O.S. 2014. Bootstrapping of sample sizes for length- or age-composition data used in "
        "stock assessments. Canadian Journal of Fisheries and Aquatic Sciences 71: 581–588."
    ),
    "Thorson 2018": (
        "Thorson, J.T. 2018. Three problems with the conventional delta-model for biomass sampling data, and a "
        "computationally efficient alternative. Canadian Journal of Fisheries and Aquatic Sciences 75: 1369–1382."
    ),
    "Thorson and Kristensen 2016": (
        "Thorson, J.T. and Kristensen, K. 2016. Implementing a generic method for bias correction in statistical "
        "models using random effects, with spatial and population dynamics examples. Fisheries Research 175: 66–74."
    ),
    "Thorson et al. 2015": (
        "Thorson, J.T., Shelton, A.O., Ward, E.J. and Skaug, H.J. 2015. Geostatistical delta-generalized linear mixed"
        " models improve precision for estimated abundance indices for West Coast groundfishes. ICES Journal of "
        "Marine Science 72: 1297–1310."
    ),
    "Wolfinger and O'Connell 1993": (
        "Wolfinger, R. and O'Connell, M. 1993. Generalized linear mixed models: a pseudo-likelihood approach. Journal"
        " of Statistical Computation and Simulation 48: 233–243."
    ),
    "Wright 2012": (
        "Wright, T. 2012. The equivalence of Neyman optimum allocation for sampling and equal proportions for "
        "apportioning the U.S. House of Representatives. The American Statistician 66: 217–224."
    ),
    "Zeileis et al. 2008": (
        "Zeileis, A., Kleiber, C. and Jackman, S. 2008. Regression models for count data in R. Journal of Statistical "
        "Software 27(8)."
    ),
}
