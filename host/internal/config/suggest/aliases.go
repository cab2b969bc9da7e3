package suggest

import (
	"slices"
	"strings"
)

// aliases pairs the names used here, most likely first, with their folded names
// in R, SciPy, MATLAB, Julia, Stan, spreadsheets and textbooks.
var aliases = [][2]string{
	{"normal", "n norm randn gauss gaussian normrnd"},
	{"lognormal", "lnorm lognorm"},
	{"exponential", "rexp dexp expon exprnd"},
	{"uniform", "u unif rand"},
	{"student_t", "t student studentst tdist"},
	{"chi_square", "chisq chi2 chisquared"},
	{"noncentral_chi_square", "ncx2 noncentralchisq"},
	{"logistic", "logis"},
	{"laplace", "doubleexponential"},
	{"poisson", "pois poissrnd"},
	{"binomial", "binom binornd"},
	{"bernoulli", "bern coin"},
	{"neg_binomial", "nbinom negbin negativebinomial nbinrnd"},
	{"truncate", "trunc truncated truncnorm"},
	{"mixture", "mix mixturemodel"},
	{"empirical", "kde gaussiankde"},
	{"column", "col"},
	{"matrix", "loadtxt genfromtxt readmatrix readcsv readtable csvread"},
	{"normal_cdf", "pnorm phi normcdf ndtr"},
	{"inv_logit", "expit sigmoid plogis"},
	{"pow", "power"},
	{"ceil", "ceiling"},
	{"abs", "fabs"},
	{"max", "maximum pmax fmax"},
	{"min", "minimum pmin fmin"},
	{"atan", "arctan"}, {"asin", "arcsin"}, {"acos", "arccos"},
	{"lgamma", "gammaln loggamma"},
	{"length", "len numel size"},
	{"product", "prod"},
	{"range", "seq arange"},
	{"inf", "infinity"},
	{"pi", "π"},
	{"ar1", "ar autoregressive autoregression arima"},
	{"arch1", "arch garch garch11"},
	{"var1", "var"},
	{"switching", "markovswitching regime regimes regimeswitching"},
	{"formula", "custom expression"},
	{"rho", "phi persistence ρ"},
	{"intercept", "c const constant drift mu"},
	{"innovation", "noise shock shocks error epsilon eps sigma sd distribution"},
	{"tolerance", "tol atol rtol accuracy precision"},
	{"quantiles", "percentiles probs"},
	{"density_at", "density pdf"},
	{"cdf_at", "cdf"},
	{"lorenz_at", "lorenz gini"},
	{"tail_means", "expected_shortfall shortfall cvar tvar"},
	{"expect", "expectation expectations"},
	{"autocorrelation", "acf"},
	{"steps", "horizon"},
	{"start", "x0 initial init"},
	{"states cells steps", "n"},
	{"default", "value"},
	{"variable", "var"},
	{"report", "output"},
}

// aliasOf returns the names that a folded name from another tool may stand for, between spaces.
func aliasOf(typed string) string {
	// Stan ends its samplers in _rng, and R starts them with r and its densities with d.
	forms := []string{typed, strings.TrimSuffix(typed, "rng")}
	if len(typed) > 1 && (typed[0] == 'r' || typed[0] == 'd') {
		forms = append(forms, typed[1:])
	}
	names := ""
	for _, form := range forms {
		for _, alias := range aliases {
			if slices.Contains(strings.Fields(alias[1]), form) || form == fold(alias[0]) {
				names += alias[0] + " "
			}
		}
	}
	return names
}
