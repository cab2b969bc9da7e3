package serve

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/syntax"
	"github.com/ergodic-project/ergodic/host/result"
)

// A request can fail for these causes, beside those of an entry.
const (
	badRequest result.Cause = "bad_request"
	cancelled  result.Cause = "cancelled"
	changed    result.Cause = "changed"
)

// A problem is why a request or an entry failed. Its message shows the source line, if there is one.
type problem struct {
	Cause   result.Cause `json:"cause"`
	Message string       `json:"message"`
	File    string       `json:"file,omitempty"`
	Line    int          `json:"line,omitempty"`
}

func (p *problem) Error() string { return p.Message }

func refuse(format string, args ...any) error {
	return &problem{Cause: badRequest, Message: fmt.Sprintf(format, args...)}
}

func problemOf(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	return &problem{Cause: result.Unsolved, Message: err.Error()}
}

// placed turns a fault of the configuration into a problem, and passes any other error on.
func (p *project) placed(err error) error {
	if diags, ok := errors.AsType[hcl.Diagnostics](err); ok {
		return p.problem(result.InvalidModel, diags)
	}
	return err
}

func (p *project) problem(cause result.Cause, diags hcl.Diagnostics) *problem {
	found := &problem{Cause: cause, Message: p.shorten(syntax.ShowAll(diags, p.Files))}
	if at := diags[0].Subject; at != nil && at.Start.Line > 0 {
		found.File, found.Line = p.shorten(at.Filename), at.Start.Line
	}
	return found
}

// shorten writes the paths in a text as they are seen from the request's folder.
func (p *project) shorten(text string) string {
	if filepath.Dir(p.folder) == p.folder {
		return text
	}
	return strings.ReplaceAll(text, p.folder+string(filepath.Separator), "")
}

// lineAndColumn follows the name of a file in a message.
var lineAndColumn = regexp.MustCompile(`^:(\d+)[:,](\d+)`)

// failure shows an entry's error at the place that it names, or else at the model's kernel.
func (p *project) failure(m *config.Model, entry *result.Model) *problem {
	at := m.KernelRange()
	for name, file := range p.Files {
		_, rest, _ := strings.Cut(entry.Error, name)
		if match := lineAndColumn.FindStringSubmatch(rest); match != nil {
			line, _ := strconv.Atoi(match[1])
			column, _ := strconv.Atoi(match[2])
			at = hcl.Range{Filename: name, Start: syntax.Position(file.Bytes, line, column)}
		}
	}
	return p.problem(entry.Cause, hcl.Diagnostics{{Summary: entry.Error, Subject: &at}})
}
