package host_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

// A program that solves models calls host.ServeBuiltins(plugins.All) first thing in main.
func Example() {
	project, err := host.Load([]string{"testdata/examples/income.hcl"}, host.Options{Vars: map[string]string{"rho": "0.6"}})
	if err != nil {
		log.Fatal(err)
	}
	defer project.Close()

	run, err := project.Run(context.Background(), host.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	income := run.Models[0]
	if income.Status != result.OK {
		log.Fatal(income.Error)
	}
	fmt.Printf("variance %.6f\n", income.Variance)
	fmt.Printf("97.5%% of the time below %.4f\n", income.Quantiles[0].Value)
	// Output:
	// variance 1.562500
	// 97.5% of the time below 2.4500
}

// Each suits a sweep, since it keeps no results. A point that fails does not end the run.
func ExampleProject_Each() {
	project, err := host.Load([]string{"testdata/examples/sweep.hcl"}, host.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer project.Close()

	err = project.Each(context.Background(), host.RunOptions{}, func(point result.Model) error {
		if point.Status == result.OK {
			fmt.Printf("rho = %s: variance %.4f\n", point.Point["rho"], point.Variance)
		} else {
			fmt.Printf("rho = %s: %s\n", point.Point["rho"], point.Status)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// rho = 0: variance 1.0000
	// rho = 0.5: variance 1.3333
	// rho = 1: failed
}

func ExampleProject_Validate() {
	project, err := host.Load([]string{"testdata/examples/income.hcl"}, host.Options{Vars: map[string]string{"rho": "1.5"}})
	if err != nil {
		log.Fatal(err)
	}
	defer project.Close()

	if fault, ok := errors.AsType[*host.ConfigError](project.Validate(context.Background())); ok {
		fmt.Println("the fault is on line", fault.Diagnostics[0].Subject.Start.Line)
	}
	// Output: the fault is on line 7
}

func ExampleProject_Describe() {
	project, err := host.Load(nil, host.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer project.Close()

	components, err := project.Describe(context.Background(), "ar1")
	if err != nil {
		log.Fatal(err)
	}
	for _, parameter := range components[0].Parameters {
		fmt.Printf("%s (%s)\n", parameter.Name, parameter.Type)
	}
	// Unordered output:
	// rho (number)
	// intercept (number)
	// innovation (distribution)
}

// Each shard could as well be solved on a machine of its own.
func ExampleMerge() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "sweep")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	project, err := host.Load([]string{"testdata/examples/sweep.hcl"}, host.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer project.Close()

	out := host.Output{Dir: dir}
	for _, shard := range []host.Shard{{Number: 2, Count: 2}, {Number: 1, Count: 2}} {
		if _, err := project.Run(ctx, host.RunOptions{Out: out, Shard: shard}); err != nil {
			log.Fatal(err)
		}
	}
	err = host.Merge(ctx, []string{dir}, out, func(point result.Model) error {
		fmt.Printf("rho = %s: %s\n", point.Point["rho"], point.Status)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// rho = 0: ok
	// rho = 0.5: ok
	// rho = 1: failed
}
