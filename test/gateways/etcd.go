package gateways

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/headgate-db/headgate/test/internal/child"
)

// Etcd is a member of a private etcd.
type Etcd struct {
	// Addr is the HOST:PORT for clients. It survives Kill and Restart.
	Addr string

	dir string
	// pages is the HOST:PORT of its health and its metrics, which need no credentials.
	pages   string
	flags   []string
	process *child.Process
	log     transcript
}

// StartEtcd runs the installed etcd, with one member, for the length of a test.
func StartEtcd(t testing.TB) *Etcd {
	t.Helper()
	return StartEtcdMembers(t, 1, "http")[0]
}

// StartEtcdMembers runs an etcd whose members serve clients under a scheme, with some more flags.
func StartEtcdMembers(t testing.TB, count int, scheme string, flags ...string) []*Etcd {
	t.Helper()
	members, err := newMembers(t, count, scheme, flags)
	if err == nil {
		err = RestartEtcd(members...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return members
}

func newMembers(t testing.TB, count int, scheme string, flags []string) (members []*Etcd, err error) {
	var peers []string
	for i := range count {
		var addrs [3]string
		for k := range addrs {
			port, err := child.ReservePort()
			if err != nil {
				return nil, err
			}
			addrs[k] = net.JoinHostPort("127.0.0.1", port)
		}
		dir, remove, err := child.TempDir("headgate-etcd-")
		if err != nil {
			return nil, err
		}
		name, client, peer := fmt.Sprint("m", i), scheme+"://"+addrs[0], "http://"+addrs[1]
		e := &Etcd{Addr: addrs[0], dir: dir, pages: addrs[2], flags: append([]string{
			"--name=" + name, "--listen-client-urls=" + client, "--advertise-client-urls=" + client,
			"--listen-peer-urls=" + peer, "--initial-advertise-peer-urls=" + peer, "--listen-metrics-urls=http://" + addrs[2],
		}, flags...)}
		t.Cleanup(func() {
			e.Kill()
			if err := remove(); err != nil {
				t.Error(err)
			}
		})
		members, peers = append(members, e), append(peers, name+"="+peer)
	}
	for _, e := range members {
		e.flags = append(e.flags, "--initial-cluster="+strings.Join(peers, ","))
	}
	// A lone member need wait for no peer.
	if count == 1 {
		members[0].flags = append(members[0].flags, "--heartbeat-interval=20", "--election-timeout=200")
	}
	return members, nil
}

// Restart starts a member that was stopped or killed, and waits until it has a leader.
func (e *Etcd) Restart() error { return RestartEtcd(e) }

// RestartEtcd is Restart for members that need each other for a quorum.
func RestartEtcd(members ...*Etcd) (err error) {
	for _, e := range members {
		cmd := exec.Command("etcd", append([]string{"--data-dir=" + e.dir}, e.flags...)...)
		cmd.Stdout, cmd.Stderr = &e.log, &e.log
		if e.process, err = child.Start(cmd, syscall.SIGKILL); err != nil {
			return fmt.Errorf("%w (install etcd-server; make test does so on Debian and Ubuntu)", err)
		}
	}
	for _, e := range members {
		if err := e.awaitHealth(); err != nil {
			for _, e := range members {
				e.Kill()
			}
			return fmt.Errorf("etcd does not answer: %w\n%s", err, &e.log)
		}
	}
	return nil
}

func (e *Etcd) awaitHealth() error {
	for timeout := time.After(startTimeout); ; {
		_, err := e.page("/health")
		if err == nil {
			return nil
		}
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-e.process.Done():
		case <-timeout:
		}
		return err
	}
}

// Stop shuts a member down as an operator would.
func (e *Etcd) Stop() {
	_ = e.process.Stop(syscall.SIGTERM) // etcd ends by raising the signal again
}

// Kill ends etcd as kill -9 does.
func (e *Etcd) Kill() {
	if e.process != nil {
		_ = e.process.Stop(syscall.SIGKILL) // the exit status only reports the signal
	}
}

func (e *Etcd) page(path string) (string, error) {
	client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	reply, err := client.Get("http://" + e.pages + path)
	if err != nil {
		return "", err
	}
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusOK {
		return "", errors.New(reply.Status)
	}
	body, err := io.ReadAll(reply.Body)
	return string(body), err
}

var keyValueCalls = regexp.MustCompile(`(?m)^grpc_server_started_total\{.*grpc_service="etcdserverpb\.KV".*\} (\d+)$`)

// Calls returns etcd's own count of the requests to read or write keys.
func (e *Etcd) Calls(t testing.TB) (calls int) {
	t.Helper()
	metrics, err := e.page("/metrics")
	for _, match := range keyValueCalls.FindAllStringSubmatch(metrics, -1) {
		n, _ := strconv.Atoi(match[1]) // the pattern admits only digits
		calls += n
	}
	if calls == 0 {
		t.Fatalf("etcd's metrics count no request: %v", err)
	}
	return calls
}

// Keys returns the keys that have a prefix, with their values.
func (e *Etcd) Keys(t testing.TB, prefix string) map[string]string {
	t.Helper()
	keys := map[string]string{}
	for _, kv := range e.do(t, clientv3.OpGet(prefix, clientv3.WithPrefix())).Get().Kvs {
		keys[string(kv.Key)] = string(kv.Value)
	}
	return keys
}

// Put writes a key, as a script with etcdctl would.
func (e *Etcd) Put(t testing.TB, key, value string) {
	t.Helper()
	e.do(t, clientv3.OpPut(key, value))
}

func (e *Etcd) do(t testing.TB, op clientv3.Op) clientv3.OpResponse {
	t.Helper()
	client, err := clientv3.New(clientv3.Config{Endpoints: []string{e.Addr}, Logger: zap.NewNop()})
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(t.Context(), startTimeout)
	defer cancel()
	reply, err := client.Do(ctx, op)
	if err != nil {
		t.Fatalf("etcd: %v", err)
	}
	return reply
}
