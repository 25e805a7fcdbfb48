package gateway

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"time"

	"vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/gateway/internal/auth"
	"github.com/headgate-db/headgate/gateway/internal/session"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/gateway/internal/wire"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// handshake takes a new client through the connection phase, and reports whether it has a session.
func (c *connection) handshake() bool {
	late := time.AfterFunc(sysvar.ConnectTimeout, c.disconnect)
	defer late.Stop()
	dialog := wire.NewDialog(c.socket)
	c.nonce = auth.NewNonce()
	// Some drivers go by the greeting in deciding whether to set autocommit, so the session must agree with it.
	globals := c.server.sessions.Globals(c.ctx)
	login, err := dialog.Greet(wire.Greeting{
		Version: sysvar.Version, ConnectionID: c.id, Nonce: c.nonce, Plugin: auth.CachingSHA2, TLS: c.server.tls,
		Autocommit: globals.Autocommit,
	})
	c.socket, c.capabilities = dialog.Conn(), login.Capabilities
	c.out = wire.NewWriter(c.socket, c.capabilities)
	c.out.SetFormat(wire.Format{Timeout: sysvar.ConnectTimeout})
	c.multiStatements = c.capabilities&mysql.CapabilityClientMultiStatements != 0
	if err == nil {
		err = c.logIn(dialog, login, globals)
	}
	return c.conclude(dialog, err)
}

// changeUser serves COM_CHANGE_USER, and reports whether the client has a session.
// As in MySQL 8, a failure ends the connection.
func (c *connection) changeUser(in *wire.Reader, cmd wire.Command) bool {
	late := time.AfterFunc(sysvar.ConnectTimeout, c.disconnect)
	defer late.Stop()
	c.session.Close()
	c.session = nil
	clear(c.statements)
	dialog := in.Dialog(c.socket, cmd)
	login, err := wire.DecodeChangeUser(cmd.Body, c.capabilities)
	if err == nil {
		err = errors.Join(c.socket.SetWriteDeadline(time.Time{}), c.logIn(dialog, login, c.server.sessions.Globals(c.ctx)))
	}
	return c.conclude(dialog, err)
}

func (c *connection) conclude(dialog *wire.Dialog, err error) bool {
	dialog.Conclude(c.out)
	if err != nil {
		c.out.Error(err)
	} else {
		c.out.OK(c.status())
	}
	return c.out.Flush() == nil && err == nil
}

// logIn authenticates the client and opens its session.
func (c *connection) logIn(dialog *wire.Dialog, login wire.Login, globals sysvar.Settings) error {
	if c.server.requireTLS && !dialog.Encrypted() {
		return sqlerr.InsecureTransport.New("Connections using insecure transport are prohibited while --require-tls is set.")
	}
	collation := types.CollationByID(login.Collation)
	if login.Collation == 0 {
		collation = types.DefaultCollation
	} else if collation == nil {
		return sqlerr.UnknownCollation.New("Unknown collation: '%d'", login.Collation)
	}
	c.out.SetFormat(wire.Format{Results: collation, Timeout: sysvar.ConnectTimeout})
	user, err := charsets.Decode(login.User, collation)
	if err != nil {
		return err
	}
	from := c.socket.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap().WithZone("")
	account := c.server.accountFor(c.ctx, user, from)
	attempt := &auth.Attempt{Plugin: login.Plugin, Nonce: c.nonce, Response: login.Response}
	switch proven, err := c.server.verifier.Verify(dialog, account, attempt); {
	case err != nil:
		return err
	case !proven:
		c.server.logger.Info("access denied", "host", from) // the name may be a mistyped password
		usingPassword := "YES"
		if len(attempt.Response) == 0 {
			usingPassword = "NO"
		}
		return sqlerr.AccessDenied.New("Access denied for user '%.48s'@'%s' (using password: %s)", user, from, usingPassword)
	case c.reserved && account != catalog.Root:
		return errTooManyConnections
	}
	c.session, err = c.server.sessions.Open(session.Client{
		ID: c.id, Account: account, Host: from.String(), Collation: collation, Disconnect: c.disconnect,
		FoundRows: c.capabilities&mysql.CapabilityClientFoundRows != 0, Interactive: c.capabilities&wire.CapabilityInteractive != 0,
	}, globals)
	if err != nil || len(login.Database) == 0 {
		return err
	}
	return c.use(login.Database)
}

// accountFor returns the account that a user has from an address, or nil.
func (s *Server) accountFor(ctx context.Context, user string, from netip.Addr) *catalog.Account {
	if user == catalog.Root.User {
		return catalog.Root
	}
	return s.catalog.Recent(ctx).AccountFor(user, from)
}
