package lists

import "slices"

// Order returns the indices of the keys, from the least key to the greatest. It merges the runs in which
// they rise or fall (Knuth's natural merge sort), so a few sorted lists in a row take only a few passes.
func Order(keys []float64) []int32 {
	order, merged := make([]int32, len(keys)), make([]int32, len(keys))
	for i := range order {
		order[i] = int32(i)
	}
	starts := []int{0}
	for first := 0; first < len(keys); first = starts[len(starts)-1] {
		end := first + 1
		falls := end < len(keys) && keys[end] < keys[first]
		for end < len(keys) && (keys[end] < keys[end-1]) == falls {
			end++
		}
		if starts = append(starts, end); falls {
			slices.Reverse(order[first:end])
		}
	}
	for ; len(starts) > 2; order, merged = merged, order {
		runs := len(starts) - 1
		for k := 0; k < runs; k += 2 {
			to, end := starts[k], starts[min(k+2, runs)]
			a, b := order[to:starts[k+1]], order[starts[k+1]:end]
			for ; len(a) > 0 && len(b) > 0; to++ {
				if keys[b[0]] < keys[a[0]] {
					merged[to], b = b[0], b[1:]
				} else {
					merged[to], a = a[0], a[1:]
				}
			}
			copy(merged[to+copy(merged[to:], a):], b)
			starts[k/2+1] = end
		}
		starts = starts[:(runs+1)/2+1]
	}
	return order
}
