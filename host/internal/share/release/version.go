package release

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/go-version"
)

// CanonicalVersion returns the one spelling of a version under which it is published.
func CanonicalVersion(text string) (string, error) {
	v, err := version.NewSemver(text)
	core, _, _ := strings.Cut(text, "-")
	if err != nil || strings.Count(core, ".") != 2 || strings.ContainsAny(text, "+~") || len(text) > 100 {
		return "", fmt.Errorf("the version %q must have three numbers, as in 1.2.0 or 1.3.0-rc.1", text)
	}
	return v.String(), nil
}

// A Constraint is a set of conditions on a version. The zero value allows every version but pre-releases.
type Constraint struct{ conditions version.Constraints }

// ParseConstraint reads conditions such as "~> 1.2" or ">= 1.0, < 3.0". The text may be empty.
func ParseConstraint(text string) (Constraint, error) {
	if text == "" {
		return Constraint{}, nil
	}
	conditions, err := version.NewConstraint(text)
	if err != nil {
		return Constraint{}, fmt.Errorf(`%q is not a version constraint: write one such as "1.2.0", "~> 1.2" or ">= 1.0, < 3.0"`, text)
	}
	return Constraint{conditions}, nil
}

// And returns the constraint that demands both.
func (c Constraint) And(other Constraint) Constraint {
	return Constraint{slices.Concat(c.conditions, other.conditions)}
}

func (c Constraint) String() string {
	if len(c.conditions) == 0 {
		return "any but a pre-release"
	}
	return c.conditions.String()
}

// Allows reports whether the version meets every condition. A pre-release needs conditions that name one.
func (c Constraint) Allows(text string) bool {
	v, err := version.NewSemver(text)
	return err == nil && c.conditions.Check(v) && (len(c.conditions) > 0 || v.Prerelease() == "")
}

// Versions returns those of the tags that are versions, newest first.
func Versions(tags []string) []string {
	var versions []*version.Version
	for _, tag := range tags {
		if canonical, err := CanonicalVersion(tag); err == nil && canonical == tag {
			versions = append(versions, version.Must(version.NewSemver(tag)))
		}
	}
	slices.SortFunc(versions, func(a, b *version.Version) int { return b.Compare(a) })
	texts := make([]string, len(versions))
	for i, v := range versions {
		texts[i] = v.String()
	}
	return slices.Compact(texts)
}
