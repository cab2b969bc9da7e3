package registry

import (
	"errors"
	"fmt"
	"io"

	"github.com/opencontainers/go-digest"
	ocispec "github.com/opencontainers/image-spec/specs-go/v1"
)

// checkDescriptor refuses content before any of it is read.
func checkDescriptor(what string, d ocispec.Descriptor, limit int64) error {
	if d.Digest.Validate() != nil || d.Size < 0 {
		return fmt.Errorf("%s is malformed: it has the digest %.80q and the size %d", what, d.Digest, d.Size)
	}
	if d.Size > limit {
		return fmt.Errorf("%s is too large: %d bytes, where the limit is %d MiB", what, d.Size, limit>>20)
	}
	return nil
}

// A checkedReader reads at most one byte more than was announced, and tells
// content that was cut short from content that was changed.
type checkedReader struct {
	what     string
	want     ocispec.Descriptor
	content  io.Reader
	digester digest.Digester
	size     int64
}

func newCheckedReader(what string, want ocispec.Descriptor, content io.Reader) *checkedReader {
	digester := want.Digest.Algorithm().Digester()
	return &checkedReader{what: what, want: want, digester: digester, content: io.TeeReader(io.LimitReader(content, want.Size+1), digester.Hash())}
}

func (r *checkedReader) Read(p []byte) (int, error) {
	n, err := r.content.Read(p)
	r.size += int64(n)
	switch {
	case r.size > r.want.Size:
		err = fmt.Errorf("%s is too large: it has more than the %d bytes announced, so tell the publisher", r.what, r.want.Size)
	case err == nil:
	case !errors.Is(err, io.EOF):
		err = fmt.Errorf("the download of %s was interrupted after %d of %d bytes (%w): try again", r.what, r.size, r.want.Size, err)
	case r.digester.Digest() != r.want.Digest || r.size < r.want.Size:
		err = fmt.Errorf("%s has %d bytes with the checksum %s, but was published as %d bytes with %s: it is damaged or was changed, so tell the publisher",
			r.what, r.size, r.digester.Digest(), r.want.Size, r.want.Digest)
	}
	return n, err
}
