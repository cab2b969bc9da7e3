// Package early does, by being imported, what gains from coming before the other packages are initialised.
package early
