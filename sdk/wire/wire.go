// Package wire is the protocol between the host and its plugins: gRPC services
// over hashicorp/go-plugin. The .proto files beside this one define it, and
// docs/protocol.md explains it. Plugin authors do not need this package.
package wire

import (
	"math"
	"slices"

	"github.com/hashicorp/go-plugin"
)

// Version is the version of the protocol, which both sides state in the handshake.
const Version = 1

// PluginName is the name under which go-plugin serves and dispenses the services.
const PluginName = "ergodic"

// MaxMessageSize is the size in bytes of the largest message that either side accepts.
const MaxMessageSize = 256 << 20

// MaxBatch is the most calls that the host puts into one batch.
const MaxBatch = 32

// StreamWindow is how many bytes a stream may send ahead of its reader, and
// BufferSize is how many either side reads or writes at once.
const (
	StreamWindow = 8 << 20
	BufferSize   = 128 << 10
)

// LifelineVariable is set, to "stdin", by a host that keeps the plugin's
// standard input open for as long as it lives. The plugin ends when that input does.
const LifelineVariable = "ERGODIC_PLUGIN_LIFELINE"

// AttachVariable tells the host of plugins that are already running, as
// NAME:PROTOCOL:SOCKET entries between commas.
const AttachVariable = "ERGODIC_ATTACH"

// Handshake returns the go-plugin handshake of this protocol.
func Handshake() plugin.HandshakeConfig {
	return plugin.HandshakeConfig{ProtocolVersion: Version, MagicCookieKey: "ERGODIC_PLUGIN", MagicCookieValue: "stationary"}
}

// Same reports whether two expressions are equal, bit for bit and place for place. It is many times as quick as proto.Equal.
func (e *Expr) Same(other *Expr) bool {
	same := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	return same(e.GetNumber(), other.GetNumber()) && e.GetOp() == other.GetOp() && e.GetText() == other.GetText() && e.GetPlace() == other.GetPlace() &&
		slices.EqualFunc(e.GetNumbers(), other.GetNumbers(), same) && slices.EqualFunc(e.GetArgs(), other.GetArgs(), (*Expr).Same)
}

// Size returns the number of moments that the cell holds.
func (c *Cell) Size() int {
	if width := c.GetUpper() - c.GetLower(); width > 0 && width < 1e300 {
		return 16
	}
	return 1
}
