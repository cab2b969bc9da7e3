package main

import (
	"testing"

	"github.com/ergodic-project/ergodic/sdk/conformance"
)

func TestConformance(t *testing.T) { conformance.Test(t, kernel) }
