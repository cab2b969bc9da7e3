package lock

import (
	"context"
	"errors"
	"path/filepath"
	"testing"
)

func TestOneHolderAtATime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	unlock, err := Try(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Try(path); !errors.Is(err, ErrHeld) {
		t.Errorf("the second try gave %v", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*pollInterval)
	defer cancel()
	if _, err := Await(ctx, path); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("the wait for a held lock gave %v", err)
	}
	go unlock()
	second, err := Await(t.Context(), path)
	if second(); err != nil {
		t.Errorf("the wait for a released lock gave %v", err)
	}
}
