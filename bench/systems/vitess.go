package systems

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/headgate-db/headgate/test/servers"
)

const cell = "zone"

// vitess is a vtgate, an etcd, and a vttablet for each shard of each keyspace, in front of two servers that it does not manage.
type vitess struct {
	*System
	// programs is the folder of vtgate, vttablet and vtctldclient. If it is empty, they are in PATH.
	// Under root, the user nobody must be able to reach it.
	programs string
	dir      string
	nodes    []node
	// topology is the flags that name etcd.
	topology []string
	tablets  int
}

// Vitess starts a cluster with a keyspace for each schema. Whatever bears on speed has Vitess's default, the commit too.
func (o OLTP) Vitess(ctx context.Context, programs string) (*System, error) {
	v := &vitess{System: &System{Client: Client{Name: "Vitess"}, User: account, Password: rand.Text()}, programs: programs}
	load := o.Load
	o.Load = func(s *System) error {
		if err := load(s); err != nil {
			return err
		}
		return v.replicate(ctx, o.Schemas)
	}
	return v.System, o.launch(ctx, v.System, func(dir string) (_ []node, err error) {
		v.dir = dir
		if err := os.Mkdir(dir, 0o755); err != nil {
			return nil, err
		}
		if v.nodes, err = startDurable(v.System, dir, 2); err != nil {
			return nil, err
		}
		if err := v.startTopology(ctx); err != nil {
			return nil, err
		}
		for _, schema := range o.Schemas {
			if err := v.startKeyspace(ctx, schema); err != nil {
				return nil, err
			}
		}
		return v.nodes, v.startGate(ctx)
	})
}

func (v *vitess) command(program string, args ...string) *exec.Cmd {
	return exec.Command(filepath.Join(v.programs, program), slices.Concat(v.topology, args)...)
}

// serve starts a vttablet or a vtgate in a folder of its own.
func (v *vitess) serve(ctx context.Context, name string, cmd *exec.Cmd, ready func() error) error {
	dir := filepath.Join(v.dir, name)
	if err := errors.Join(os.Mkdir(dir, 0o700), servers.Unprivileged(cmd, dir)); err != nil {
		return err
	}
	cmd.Env = append(os.Environ(), "VTDATAROOT="+dir, "TMPDIR="+dir)
	return v.startDaemon(ctx, cmd, dir+".log", ready)
}

// control runs a command of vtctldclient, which needs no vtctld.
func (v *vitess) control(args ...string) error {
	if out, err := v.command("vtctldclient", append([]string{"--server=internal"}, args...)...).CombinedOutput(); err != nil {
		return fmt.Errorf("vtctldclient %s: %w\n%s", args[0], err, out)
	}
	return nil
}

func (v *vitess) startTopology(ctx context.Context) error {
	var clientPort, peerPort string
	if err := reservePorts(&clientPort, &peerPort); err != nil {
		return err
	}
	addr, peer := localAddr(clientPort), "http://"+localAddr(peerPort)
	etcd := exec.Command("etcd", "--data-dir="+filepath.Join(v.dir, "etcd"), "--listen-client-urls=http://"+addr, "--advertise-client-urls=http://"+addr,
		"--listen-peer-urls="+peer, "--initial-advertise-peer-urls="+peer, "--initial-cluster=default="+peer)
	if err := v.startDaemon(ctx, etcd, filepath.Join(v.dir, "etcd.log"), listening(clientPort)); err != nil {
		return err
	}
	v.topology = []string{"--topo-implementation=etcd2", "--topo-global-server-address=" + addr, "--topo-global-root=/vitess/global"}
	return v.control("AddCellInfo", "--root=/vitess/"+cell, "--server-address="+addr, cell)
}

func (v *vitess) startKeyspace(ctx context.Context, s Schema) error {
	// Keyspaces share a server, so each needs its own database for Vitess's tables.
	if err := v.control("CreateKeyspace", "--sidecar-db-name=_vt_"+s.Name, s.Name); err != nil {
		return err
	}
	shards := []string{"-80", "80-"}
	if s.Whole {
		shards = []string{"0"}
	}
	for i, shard := range shards {
		if err := v.startTablet(ctx, s.Name, shard, v.nodes[i]); err != nil {
			return err
		}
	}
	return v.applyVSchema(s, false)
}

func (v *vitess) startTablet(ctx context.Context, keyspace, shard string, n node) error {
	if err := execute(ctx, n.DB, "create database if not exists "+keyspace); err != nil {
		return err
	}
	var webPort, grpcPort string
	if err := reservePorts(&webPort, &grpcPort); err != nil {
		return err
	}
	v.tablets++
	alias := fmt.Sprint(cell, "-", v.tablets)
	host, port, _ := net.SplitHostPort(n.server.Addr) // the server is listening there
	args := []string{
		"--unmanaged", "--tablet-path=" + alias, "--init-keyspace=" + keyspace, "--init-shard=" + shard, "--init-tablet-type=replica",
		"--init-db-name-override=" + keyspace, "--db-host=" + host, "--db-port=" + port,
		"--tablet-hostname=" + loopback, "--bind-address=" + loopback, "--port=" + webPort, "--grpc-bind-address=" + loopback, "--grpc-port=" + grpcPort,
		"--service-map=grpc-queryservice,grpc-tabletmanager",
	}
	for _, role := range []string{"app", "allprivs", "appdebug", "dba", "filtered", "repl"} {
		args = append(args, "--db-"+role+"-user="+servers.User, "--db-"+role+"-password="+n.server.Password)
	}
	if err := v.serve(ctx, alias, v.command("vttablet", args...), listening(grpcPort)); err != nil {
		return err
	}
	return await(ctx, nil, func() error { return v.control("TabletExternallyReparented", alias) })
}

func (v *vitess) startGate(ctx context.Context) (err error) {
	var webPort, port string
	if err := reservePorts(&webPort, &port); err != nil {
		return err
	}
	v.Addr = localAddr(port)
	if v.DB, err = v.Open(Database); err != nil {
		return err
	}
	gate := v.command("vtgate", "--cell="+cell, "--cells-to-watch="+cell, "--tablet-types-to-wait=PRIMARY",
		"--bind-address="+loopback, "--port="+webPort, "--mysql-server-bind-address="+loopback, "--mysql-server-port="+port,
		fmt.Sprintf(`--mysql-auth-server-static-string={%q:[{"Password":%q}]}`, v.User, v.Password))
	return v.serve(ctx, "vtgate", gate, v.DB.Ping)
}

// The parts of a VSchema that the benchmarks use.
type (
	vschema struct {
		Sharded  bool                    `json:"sharded"`
		Vindexes map[string]vindex       `json:"vindexes,omitempty"`
		Tables   map[string]vschemaTable `json:"tables"`
	}
	vindex struct {
		Type string `json:"type"`
	}
	vschemaTable struct {
		Type     string         `json:"type,omitempty"`
		Vindexes []columnVindex `json:"column_vindexes,omitempty"`
	}
	columnVindex struct {
		Column string `json:"column"`
		Name   string `json:"name"`
	}
)

// applyVSchema shards a replicated table too until it is loaded, since vtgate cannot write one.
func (v *vitess) applyVSchema(s Schema, loaded bool) error {
	method := "hash"
	if s.Keys > 0 {
		method = "reverse_bits" // parts odd keys from even ones
	}
	spec := vschema{Sharded: !s.Whole, Tables: map[string]vschemaTable{}}
	if spec.Sharded {
		spec.Vindexes = map[string]vindex{method: {Type: method}}
	}
	for _, t := range s.Tables {
		switch {
		case s.Whole:
			spec.Tables[t.Name] = vschemaTable{}
		case t.Replicated && loaded:
			spec.Tables[t.Name] = vschemaTable{Type: "reference"}
		default:
			spec.Tables[t.Name] = vschemaTable{Vindexes: []columnVindex{{Column: t.Key, Name: method}}}
		}
	}
	text, err := json.Marshal(spec)
	if err != nil {
		return err
	}
	return v.control("ApplyVSchema", "--vschema="+string(text), s.Name)
}

// replicate gives each server the other's half of the replicated tables.
func (v *vitess) replicate(ctx context.Context, schemas []Schema) error {
	for _, s := range schemas {
		for _, t := range s.Tables {
			if !t.Replicated {
				continue
			}
			name := s.Name + "." + t.Name
			half := func(i int) string { return filepath.Join(v.dir, fmt.Sprint(name, ".", i)) }
			for i, n := range v.nodes {
				if err := execute(ctx, n.DB, fmt.Sprintf("select * from %s into outfile '%s'", name, half(i))); err != nil {
					return err
				}
			}
			for i, n := range v.nodes {
				if err := execute(ctx, n.DB, fmt.Sprintf("load data infile '%s' into table %s", half(1-i), name)); err != nil {
					return err
				}
			}
		}
		if err := v.applyVSchema(s, true); err != nil {
			return err
		}
	}
	return nil
}
