package jsonout_test

import (
	"bytes"
	"encoding/json"
	"math"
	"reflect"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/output/jsonout"
	"github.com/ergodic-project/ergodic/host/result"
)

// withGrid fills every column that a grid has, so that one added later is not forgotten when streaming.
func withGrid(n int, last float64) result.Model {
	grid := &result.Grid{}
	for column, fields := 0, reflect.ValueOf(grid).Elem(); column < fields.NumField(); column++ {
		values := make([]float64, n)
		for i := range values {
			values[i] = math.Pow(-1.5, float64((i+column)%600-300))
		}
		values[n-1] = last
		fields.Field(column).Set(reflect.ValueOf(values))
	}
	return result.Model{Name: "m", Status: result.OK, Stationary: &result.Stationary{Law: result.Law{Mean: result.StateOf(1), Grid: grid}}}
}

func TestGridsReadBackExactlyAndANaNSpoilsOnlyItsModel(t *testing.T) {
	models := []result.Model{withGrid(5000, 0), withGrid(5000, math.NaN()), withGrid(3, 1)}
	var out bytes.Buffer
	w := jsonout.New(&out)
	for _, m := range models {
		if err := w.Add(m); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err == nil {
		t.Error("the NaN was not reported")
	}
	var run result.Run
	if err := json.Unmarshal(out.Bytes(), &run); err != nil || len(run.Models) != 3 {
		t.Fatalf("%d models, and %v", len(run.Models), err)
	}
	if run.Models[1].Status != result.Failed || !reflect.DeepEqual(run.Models[0].Grid, models[0].Grid) || !reflect.DeepEqual(run.Models[2].Grid, models[2].Grid) {
		t.Error("the models did not read back as written")
	}
}
