//go:build !linux

package limits

import "errors"

func addressSpace() (uint64, error) { return 0, errors.ErrUnsupported }
