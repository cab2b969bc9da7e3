// Package release describes one published version of a plugin, and signs and verifies that description.
package release

import (
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/opencontainers/go-digest"
)

// A Release is one version of a plugin. It is stored in the artifact and in the lock file.
type Release struct {
	// Name is the plugin's own name, which is safe in a file name.
	Name string `json:"name" hcl:"name"`
	// PublishedAs is the last element of the source that it was pushed to.
	PublishedAs string `json:"published_as" hcl:"published_as"`
	Version     string `json:"version" hcl:"version"`
	// Digests holds the SHA-256 of the binary for each OS/ARCH.
	Digests map[string]string `json:"digests" hcl:"digests"`
	// Signature is a minisign signature of all the above, or empty.
	Signature string `json:"signature,omitempty" hcl:"signature,optional"`
}

// ThisPlatform is the OS/ARCH of the running program.
const ThisPlatform = runtime.GOOS + "/" + runtime.GOARCH

// Platforms returns the platforms in order.
func (r Release) Platforms() []string { return slices.Sorted(maps.Keys(r.Digests)) }

// Answers reports whether the release goes by one of the names.
func (r Release) Answers(names ...string) bool {
	return slices.Contains(names, r.Name) || slices.Contains(names, r.PublishedAs)
}

// Validate refuses a release whose fields could not have come from a push.
// Its name and digests become paths, so nothing may use one that fails.
func (r Release) Validate() error {
	if err := CheckName(r.Name); err != nil {
		return err
	}
	if canonical, err := CanonicalVersion(r.Version); err != nil || canonical != r.Version {
		return fmt.Errorf("the version %.40q is not of the form 1.2.0", r.Version)
	}
	if len(r.Digests) == 0 {
		return errors.New("it lists no platform")
	}
	for _, platform := range r.Platforms() {
		if err := CheckPlatform(platform); err != nil {
			return err
		}
		if d := digest.Digest(r.Digests[platform]); d.Validate() != nil || d.Algorithm() != digest.SHA256 {
			return fmt.Errorf("the digest %.80q for %s is not sha256: and 64 hexadecimal digits", d, platform)
		}
	}
	return nil
}

const lowerAndDigits = "abcdefghijklmnopqrstuvwxyz0123456789"

func madeOf(text, alphabet string) bool { return text != "" && strings.Trim(text, alphabet) == "" }

// CheckName refuses a name that is not plainly one element of a path.
func CheckName(name string) error {
	if !madeOf(name, lowerAndDigits+strings.ToUpper(lowerAndDigits)+"._-") || name[0] == '.' || len(name) > 100 {
		return fmt.Errorf("the name %.100q is not a plain file name of letters, digits, '.', '_' and '-'", name)
	}
	return nil
}

// CheckPlatform refuses what is not of the form OS/ARCH.
func CheckPlatform(platform string) error {
	if system, architecture, _ := strings.Cut(platform, "/"); !madeOf(system, lowerAndDigits) || !madeOf(architecture, lowerAndDigits) {
		return fmt.Errorf("the platform %.40q is not of the form OS/ARCH, as in linux/amd64", platform)
	}
	return nil
}

// BinaryPrefix starts the name of a plugin's binary.
const BinaryPrefix = "ergodic-plugin-"

// FileName returns the name of the plugin's binary on a platform.
func (r Release) FileName(platform string) string {
	if strings.HasPrefix(platform, "windows/") {
		return BinaryPrefix + r.Name + ".exe"
	}
	return BinaryPrefix + r.Name
}
