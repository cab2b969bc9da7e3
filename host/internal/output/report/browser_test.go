package report_test

import (
	"context"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// A tab is a page in headless Chromium, which can resolve no host.
type tab struct {
	*testing.T
	ctx context.Context
}

func newTab(t *testing.T, browser string) tab {
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(browser), chromedp.NoSandbox, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	return tab{t, ctx}
}

func (t tab) open(path string, width int64) {
	t.Helper()
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(path)}
	if err := chromedp.Do(t.ctx, chromedp.EmulateViewport(width, 900), chromedp.Navigate(address.String())); err != nil {
		t.Fatal(err)
	}
}

// list returns the value of a function of e, for each element that the selector finds.
func (t tab) list(selector, value string) []string {
	t.Helper()
	values, err := chromedp.Run(t.ctx, chromedp.Evaluate[[]string]("[...document.querySelectorAll(`"+selector+"`)].map(e => String("+value+"))"))
	if err != nil {
		t.Fatal(err)
	}
	return values
}

// none fails the test if an element meets the condition.
func (t tab) none(what, selector, condition string) {
	t.Helper()
	found := t.list(selector, "("+condition+") ? e.outerHTML.slice(0, 200) : ''")
	if found = slices.DeleteFunc(found, func(s string) bool { return s == "" }); len(found) > 0 {
		t.Errorf("%s: %q", what, found)
	}
}

func TestTheReportInABrowser(t *testing.T) {
	browser := tool(t, "ERGODIC_TEST_BROWSER")
	out := runInto(t, filepath.Join("testdata", "models.hcl"))
	// The page is moved away from its folder, as a mail would move it.
	alone := filepath.Join(t.TempDir(), "report.html")
	if err := os.Rename(filepath.Join(out, "report.html"), alone); err != nil {
		t.Fatal(err)
	}
	page := newTab(t, browser)
	page.open(alone, 1200)

	text := page.list("body", "e.innerText")[0]
	for _, want := range []string{
		"Models side by side", "1.5625", "var.rho = 0.6", "rho = var.rho", "Provenance", "Tauchen chain of 3 states",
		"Warning: the chain's variance", "Error: the chain has no stationary law", "4 ok, 2 failed", "Marginal laws",
		"<script>alert(3)</script>", "mean of <img src=x onerror=alert(1)>", "# </pre><script>alert(4)</script>", "<b>bold</b>",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("the page does not show %q", want)
		}
	}
	plots := page.list("figure > svg", "e.getAttribute('aria-label')")
	for _, want := range []string{"Stationary densities", "Stationary density", "Distribution function", "Tails", "Autocorrelation", "Forecast densities", "Joint density", "variance against rho"} {
		if !slices.ContainsFunc(plots, func(title string) bool { return strings.HasPrefix(title, want) }) {
			t.Errorf("the plots %q lack %q", plots, want)
		}
	}
	page.none("a user's text became an element", "script, img, iframe, object, td b, [onerror]", "true")
	page.none("the page refers to something outside it", "*", `[...e.attributes].some(a => /(href|src)$/.test(a.name) && !/^(#|data:)/.test(a.value))`)
	page.none("a link leads nowhere", "a", "!document.querySelector(e.getAttribute('href'))")
	page.none("a plot has no curve or no size", "figure > svg", "e.querySelectorAll('path').length < 5 || e.getBoundingClientRect().height < 200")
	page.none("a label runs off its plot", "svg text",
		"((a, b) => a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1)(e.getBoundingClientRect(), e.ownerSVGElement.getBoundingClientRect())")
	if pdf, err := chromedp.Run(page.ctx, chromedp.PrintToPDF()); err != nil || len(pdf) < 20_000 {
		t.Errorf("printing gave %d bytes and %v", len(pdf), err)
	}
	for _, width := range []int64{1200, 380} {
		page.open(alone, width)
		page.none("the page scrolls sideways", "html", "e.scrollWidth > e.clientWidth")
	}
	for _, plot := range []string{"income/forecasts.svg", "plane/density.svg"} {
		page.open(filepath.Join(out, plot), 800)
		page.none(plot+" is not a plain picture", ":root, parsererror, script", "e.localName != 'svg'")
	}
}
