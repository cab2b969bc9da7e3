package config

import (
	"bytes"
	"io"
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/syntax"
	"github.com/ergodic-project/ergodic/host/internal/config/text"
)

// A Source is a configuration that is in no file. One load at a time may use it.
type Source struct {
	// name is a path, whose folder is where the paths in the text start.
	name string
	text []byte
	// inline is set for a model that was given as arguments.
	inline bool

	// parsed is kept from the last load, which read the variables in bare by their names alone.
	parsed *hcl.File
	bare   []string
}

// ReadSource reads a configuration from a stream, in any encoding that a file may have.
func ReadSource(name string, raw io.Reader) (*Source, error) {
	content, err := text.Read(name, raw)
	if err != nil {
		return nil, hcl.Diagnostics{Unreadable(err)}
	}
	return &Source{name: name, text: content}, nil
}

// After returns the earlier source if it is the same, since that need not be parsed again. Either may be nil.
func (s *Source) After(earlier *Source) *Source {
	if s != nil && earlier != nil && s.name == earlier.name && s.inline == earlier.inline && bytes.Equal(s.text, earlier.text) {
		return earlier
	}
	return s
}

func (c *Config) addSource(inputs Inputs) hcl.Diagnostics {
	s := inputs.Source
	var bare []string
	if c.inline = s.inline; s.inline {
		bare = slices.Concat(inputs.Given.Keys, slices.Sorted(maps.Keys(inputs.Values)))
	}
	if s.parsed == nil || !slices.Equal(s.bare, bare) {
		file, problem := syntax.Parse(s.name, s.text)
		if c.Files[s.name] = file; problem != nil {
			return hcl.Diagnostics{problem}
		}
		qualify(file.Body.(*hclsyntax.Body), bare)
		s.parsed, s.bare = file, bare
	}
	c.Files[s.name] = s.parsed
	return append(c.declareBare(bare), c.addBody(s.parsed.Body.(*hclsyntax.Body))...)
}
