package etcd

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"go.etcd.io/etcd/server/v3/etcdserver/api/v3rpc"
	"go.etcd.io/etcd/server/v3/proxy/grpcproxy/adapter"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/keepalive"
)

const (
	maxRequestBytes = 8 << 20
	startTimeout    = time.Minute
)

// Embed runs a cluster of one member in a data folder that the caller has
// locked. It listens on a socket in that folder, and on the TCP address listen unless that is empty.
func Embed(dir, listen string) (c *Connection, err error) {
	cfg := embed.NewConfig()
	cfg.Dir = filepath.Join(dir, "etcd")
	cfg.ZapLoggerBuilder = embed.NewZapLoggerBuilder(zap.NewNop())
	cfg.ListenPeerUrls, cfg.ListenClientUrls = nil, nil
	if listen != "" {
		cfg.ListenClientUrls = []url.URL{{Scheme: "http", Host: strings.TrimPrefix(listen, "http://")}}
		cfg.AdvertiseClientUrls = cfg.ListenClientUrls
	}
	// With no peer to hear from, an election need not wait long.
	cfg.TickMs, cfg.ElectionMs = 20, 100
	cfg.AutoCompactionMode, cfg.AutoCompactionRetention = embed.CompactorModePeriodic, "5m"
	cfg.MaxRequestBytes = maxRequestBytes

	server, err := embed.StartEtcd(cfg)
	if err != nil {
		return nil, fmt.Errorf("starting the embedded etcd: %w", err)
	}
	started := &Connection{stop: []func(){server.Close}}
	defer func() {
		if err != nil {
			started.Close()
		}
	}()
	select {
	case <-server.Server.ReadyNotify():
	case <-time.After(startTimeout):
		return nil, errors.New("the embedded etcd did not become ready")
	}

	socket, remove, err := socketPath(dir)
	if err != nil {
		return nil, err
	}
	started.stop = append(started.stop, remove)
	if err := os.Remove(socket); err != nil && !errors.Is(err, fs.ErrNotExist) { // a killed gateway leaves its socket
		return nil, err
	}
	listener, err := net.Listen("unix", socket)
	if err != nil {
		return nil, err
	}
	service := v3rpc.Server(server.Server, nil, nil, grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Second}))
	started.stop = append(started.stop, service.Stop)
	// The socket gives full control, and the folder may be one that others can enter.
	if err := os.Chmod(socket, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	go func() { _ = service.Serve(listener) }() // it ends with Stop

	if c, err = Dial([]string{"unix://" + socket}, Credentials{}); err != nil {
		return nil, err
	}
	// A decision to commit is a request too, and gRPC would take as long over it as etcd does.
	c.KV = clientv3.NewKVFromKVClient(adapter.KvServerToKvClient(v3rpc.NewQuotaKVServer(server.Server)), c.Client)
	c.stop = started.stop
	return c, nil
}
