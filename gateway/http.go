package gateway

import (
	"context"
	"crypto/tls"
	"net/netip"

	"github.com/headgate-db/headgate/gateway/internal/overview"
	"github.com/headgate-db/headgate/internal/monitor"
	"github.com/headgate-db/headgate/internal/schema"
)

// listenHTTP starts the HTTP endpoint, if there is to be one, so that probes are answered during a slow start.
func (s *Server) listenHTTP(cfg Config) (err error) {
	if cfg.HTTP == "" {
		return nil
	}
	var secure *tls.Config
	if cfg.HTTPTLS {
		secure = s.tls
	}
	if s.http, err = monitor.Listen(cfg.HTTP, secure, s.logger); err == nil && secure == nil && !s.http.OnLoopback() {
		s.logger.Warn("logins to the status page cross the network in the clear; --http-tls encrypts them")
	}
	return err
}

// observe sets up the slow-query log, the metrics and the status page.
func (s *Server) observe(cfg Config, maxConnections int) {
	if cfg.SlowQuery > 0 {
		s.sessions.Observe(slowLog(s.logger, cfg.SlowQuery))
	}
	if s.http != nil {
		gateway := &overview.Gateway{Catalog: s.catalog, Backends: s.backends, Sessions: s.sessions, Worker: s.worker, MaxConnections: maxConnections, State: s.http.State}
		gateway.Register(s.http.Metrics)
		s.http.Mount(gateway.Page(), s.maySeeStatus)
	}
}

// maySeeStatus admits the accounts that could read in SQL all that the status page shows.
func (s *Server) maySeeStatus(ctx context.Context, user, password string, from netip.Addr) bool {
	account := s.accountFor(ctx, user, from)
	if !s.verifier.VerifyPassword(account, password) {
		s.logger.Info("access to the status page denied", "host", from)
		return false
	}
	const needed = schema.MayListProcesses | schema.MaySelect
	return account.On(schema.Name{Database: schema.SystemDatabase})&needed == needed
}
