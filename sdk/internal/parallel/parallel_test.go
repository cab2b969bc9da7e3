package parallel

import (
	"errors"
	"testing"
)

func TestResultsComeInOrderUntilOneIsRefused(t *testing.T) {
	const n, refused = 5000, 4000
	next, enough := 0, errors.New("enough")
	err := InOrder(t.Context(), n, func(i int) *int { return &i }, func(i *int) error {
		if *i != next {
			t.Errorf("%d came in place of %d", *i, next)
		}
		if next++; *i == refused {
			return enough
		}
		return nil
	})
	if !errors.Is(err, enough) || next != refused+1 {
		t.Errorf("it ended after %d results with %v", next, err)
	}
}
