// Command paper regenerates the tables and figures of Hervé and Ledoux, "State-discretization of
// V-geometrically ergodic Markov chains and convergence to the stationary distribution".
//
// Run it from the repository's root. It prints the tables as Markdown, beside
// the published values, and writes them with the figures and a report into a folder.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/plugins"
)

func main() {
	host.ServeBuiltins(plugins.All)
	models := flag.String("models", filepath.Join("examples", "paper"), "read the models from this `folder`")
	out := flag.String("out", filepath.Join(".build", "paper"), "write into this `folder`")
	flag.Parse()
	log.SetFlags(0)

	found, err := regenerate(context.Background(), *models, *out)
	if err != nil {
		log.Fatal(err)
	}
	tables := found.tableOne() + "\n" + found.tableTwo()
	if err := os.WriteFile(filepath.Join(*out, "tables.md"), []byte(tables), 0o666); err != nil {
		log.Fatal(err)
	}
	fmt.Print(tables)
	log.Printf("\nThe figures are %s, and all are in %s.", filepath.Join(*out, "*", "density.svg"), filepath.Join(*out, "report.html"))
}

// findings holds the figures of the tables, by model.
type findings struct {
	levels    map[string][]result.Level
	residuals map[string]result.Number
}

func regenerate(ctx context.Context, models, out string) (findings, error) {
	found := findings{map[string][]result.Level{}, map[string]result.Number{}}
	if err := found.solve(ctx, models, out); err != nil {
		return found, err
	}
	return found, found.study(ctx, filepath.Join(models, "gauss.hcl"), filepath.Join(out, "study"))
}

// solve fills a sink itself, because a run with an output folder would store each model's large matrix too.
func (f findings) solve(ctx context.Context, models, out string) error {
	project, err := host.Load([]string{models}, host.Options{})
	if err != nil {
		return err
	}
	defer project.Close()
	sink, err := project.NewFolderSink(out, host.FolderOptions{PlotFormats: []string{"pdf"}})
	if err != nil {
		return err
	}
	err = project.Each(ctx, host.RunOptions{}, func(m result.Model) error {
		if m.Status != result.OK {
			return fmt.Errorf("%s: %s", m.Name, m.Error)
		}
		f.residuals[m.Name] = m.InvarianceResidual
		return sink.Add(m)
	})
	if err != nil {
		sink.Abort()
		return err
	}
	return sink.Close()
}

func (f findings) study(ctx context.Context, models, out string) error {
	project, err := host.Load([]string{models}, host.Options{})
	if err != nil {
		return err
	}
	defer project.Close()
	return project.Study(ctx, host.StudyOptions{Meshes: meshes[:], Out: host.Output{Dir: out}}, func(m result.Model) error {
		if m.Status != result.OK {
			return fmt.Errorf("%s: %s", m.Name, m.Error)
		}
		f.levels[m.Name] = m.Study.Levels
		return nil
	})
}
