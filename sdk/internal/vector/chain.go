// Package vector answers the host's questions about a chain in two or three dimensions, inside the plugin.
package vector

// A Chain is a configured kernel.
type Chain struct{}
