package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"maps"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/bench/dataset"
	"github.com/headgate-db/headgate/bench/systems"
	"github.com/headgate-db/headgate/bench/tpch"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// trial is one run of a part. It stops what the part started.
type trial struct {
	ctx   context.Context
	part  string
	suite *tpch.Suite
	// gateway is the last that was started.
	gateway *systems.Headgate
	// others are the systems beside it.
	others []*systems.System
	// faults are Headgate's wrong answers and errors. A part goes on past them.
	faults  []error
	closers []func() error
}

func (t *trial) close() error {
	var errs []error
	for _, f := range slices.Backward(t.closers) {
		errs = append(errs, f())
	}
	t.closers = nil
	return errors.Join(errs...)
}

// keep takes what starting a system returned.
func (t *trial) keep(s *systems.System, err error) (*systems.System, error) {
	if err == nil {
		t.others, t.closers = append(t.others, s), append(t.closers, s.Close)
	}
	return s, err
}

func (t *trial) keepGateway(g *systems.Headgate, err error) (*systems.Headgate, error) {
	if err != nil {
		return nil, err
	}
	t.gateway, t.closers = g, append(t.closers, g.Close)
	g.Client, err = session(g, g.Name, nil)
	return g, err
}

func (t *trial) managed(home systems.Home, kind servers.Kind, args ...string) (*systems.Headgate, error) {
	return t.keepGateway(home.Managed(t.ctx, kind, gatewayOptions(args...)))
}

func gatewayOptions(args ...string) gateways.Options {
	opts := gateways.Options{Args: append(args, strings.Fields(*serveArgs)...)}
	if path, err := filepath.Abs(*profileDir); err == nil && *profileDir != "" {
		opts.Env = []string{"HEADGATE_PROFILE_DIR=" + path}
	}
	return opts
}

// session returns a client with a part's own variables, and those of the command line.
func session(g *systems.Headgate, name string, own map[string]string) (systems.Client, error) {
	all := map[string]string{}
	maps.Copy(all, own)
	for _, pair := range list(*variables) {
		variable, value, _ := strings.Cut(pair, "=")
		all[variable] = value
	}
	return g.With(name, all)
}

func list(flag string) []string {
	return strings.FieldsFunc(flag, func(r rune) bool { return r == ',' })
}

// tpch returns scale factor 1, or its slice.
func (t *trial) tpch() dataset.Dataset {
	if *tiny {
		return t.suite.Slice()
	}
	return t.suite.Scale(1)
}

// home keeps the chosen queries of a dataset, and has DuckDB answer those that have no published answer.
func (t *trial) home(d dataset.Dataset) (home systems.Home, err error) {
	home = systems.Home{Dataset: d, Dir: *dir}
	if *queryNames != "" {
		if home.Queries, err = d.Choose(list(*queryNames)...); err != nil {
			return home, err
		}
	}
	if home.Queries[0].Published {
		return home, nil
	}
	duck, err := home.DuckDB(t.ctx)
	if err != nil {
		return home, err
	}
	defer func() { err = errors.Join(err, duck.Close()) }()
	home.Queries = slices.Clone(home.Queries)
	for i, q := range home.Queries {
		if home.Queries[i].Answer, _, err = duck.Run(t.ctx, q.Text, patience); err != nil {
			return home, fmt.Errorf("%s on DuckDB: %w", q.Name, err)
		}
	}
	return home, nil
}

func (t *trial) serve(failure error) {
	if t.gateway == nil {
		return
	}
	if failure != nil {
		log.Print(failure)
	}
	g := t.gateway
	printLogin(fmt.Sprintf("Gateway (pid %d)", g.Gateway.PID()), g.Addr, "root", g.Gateway.Password)
	if g.User != "root" {
		printLogin("The benchmark's account", g.Addr, g.User, g.Password)
	}
	for i, node := range g.Nodes {
		fmt.Printf("Node %s: %s\n", gateways.NodeName(i), node.URL)
	}
	for _, s := range t.others {
		if s.SpeaksMySQL() {
			printLogin(s.Name, s.Addr, s.User, s.Password)
		}
	}
	<-t.ctx.Done()
}

func printLogin(name, addr, user, password string) {
	host, port, _ := net.SplitHostPort(addr) // a system is listening there
	fmt.Printf("%s: mariadb -h %s -P %s -u %s -p%s %s\n", name, host, port, user, password, systems.Database)
}

// scratch returns a folder for the trial. It is beside the kept ones for the sake of its disk.
func (t *trial) scratch() (string, error) {
	if err := os.MkdirAll(*dir, 0o755); err != nil {
		return "", err
	}
	// Servers use it from other folders, and some as another user.
	parent, err := filepath.Abs(*dir)
	if err != nil {
		return "", err
	}
	scratch, err := os.MkdirTemp(parent, "")
	if err != nil {
		return "", err
	}
	t.closers = append(t.closers, func() error { return os.RemoveAll(scratch) })
	return scratch, os.Chmod(scratch, 0o755)
}
