package early

import (
	"syscall"
	"unsafe"
)

// The advice of madvise(2) that package syscall lacks, and the size of the Go heap's first chunk.
const (
	populateRead = 22
	heapChunk    = 4 << 20
)

var onHeap *[64]byte

// mapPages maps the program's code and constants in one go, and asks for huge pages for the young heap.
// Page faults are a quarter of a small model's run in a virtual machine. A kernel that declines loses nothing.
func mapPages() {
	onHeap = new([64]byte)
	advise(uintptr(unsafe.Pointer(onHeap))&^(heapChunk-1), heapChunk, syscall.MADV_HUGEPAGE)

	// The first two lines of the map are the code and the constants, each as "FROM-TO r-...".
	var room [512]byte
	var ends [2]uintptr
	field, lines := 0, 0
	for _, b := range head("/proc/self/maps", room[:]) {
		switch {
		case b == '\n':
			if ends[1] > ends[0] && lines < 2 {
				advise(ends[0], ends[1]-ends[0], populateRead)
			}
			ends, field, lines = [2]uintptr{}, 0, lines+1
		case b == '-' || b == ' ':
			field++
		case field < 2:
			ends[field] = ends[field]<<4 | uintptr(b&15+b>>6*9)
		}
	}
}

func advise(from, length uintptr, advice int) {
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, from, length, uintptr(advice))
}
