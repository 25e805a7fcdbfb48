package gateway

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"time"

	"vitess.io/vitess/go/mysql"
	"vitess.io/vitess/go/sqlescape"

	"github.com/headgate-db/headgate/gateway/internal/session"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/gateway/internal/wire"
	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/sqlparse"
)

var errUnknownCommand = sqlerr.UnknownCommand.New("Unknown command")

// connection turns one client's commands into calls on its session.
type connection struct {
	server *Server
	id     uint32
	// socket has TLS around it once the client has asked for that.
	socket net.Conn
	// reserved marks the connection beyond the limit, which only root may use.
	reserved bool
	// nonce is the challenge of the handshake, which COM_CHANGE_USER answers too.
	nonce        []byte
	capabilities uint32
	// ctx ends, and the socket closes, when the client goes or is disconnected.
	ctx        context.Context
	disconnect context.CancelFunc
	session    *session.Session

	out             *wire.Writer
	multiStatements bool
	statements      map[uint32]preparedStatement
	lastStatementID uint32
}

// serve answers commands until the connection ends.
func (c *connection) serve() {
	c.statements = map[uint32]preparedStatement{}
	in := wire.NewReader(c.socket, sysvar.MaxAllowedPacket)
	defer in.Close()
	watch := newWatchdog(c.disconnect, in.ReadAhead)
	defer watch.stop()
	defer context.AfterFunc(c.server.welcome, watch.dismiss)()
	for watch.idle(c.session.Settings().WaitTimeout, c.session.InTransaction()) {
		cmd, err := in.Next()
		if err != nil || cmd.Kind == mysql.ComQuit || !watch.begin() {
			return
		}
		if cmd.Kind == wire.ComChangeUser {
			if !c.changeUser(in, cmd) {
				return
			}
			continue
		}
		c.out.ReplyTo(cmd)
		c.followSettings()
		if err := c.answer(cmd); err != nil {
			c.out.Error(err)
		}
		// The socket of a connection that was killed may not be closed yet.
		if c.ctx.Err() != nil || c.out.Flush() != nil || cmd.Err != nil {
			return
		}
	}
}

// answer writes the reply to a command, or returns the error that ends the reply.
func (c *connection) answer(cmd wire.Command) error {
	if cmd.Err != nil {
		return cmd.Err
	}
	switch cmd.Kind {
	case mysql.ComQuery:
		return c.query(cmd.Body)
	case mysql.ComPrepare:
		return c.prepare(cmd.Body)
	case mysql.ComStmtExecute, mysql.ComStmtSendLongData, mysql.ComStmtReset, mysql.ComStmtClose:
		return c.answerForStatement(cmd)
	case mysql.ComFieldList:
		return c.listFields(cmd.Body)
	case mysql.ComInitDB:
		if err := c.use(cmd.Body); err != nil {
			return err
		}
		c.out.OK(c.status())
	case mysql.ComResetConnection:
		if err := c.session.Reset(c.ctx); err != nil {
			return err
		}
		clear(c.statements)
		c.out.OK(c.status())
	case mysql.ComPing:
		c.out.OK(c.status())
	case mysql.ComSetOption:
		const multiStatementsOn, multiStatementsOff = "\x00\x00", "\x01\x00"
		option := string(cmd.Body)
		if option != multiStatementsOn && option != multiStatementsOff {
			return errUnknownCommand
		}
		c.multiStatements = option == multiStatementsOn
		c.out.EOF(c.status())
	case comStatistics:
		c.out.Text(fmt.Sprintf("Uptime: %d  Threads: %d", c.server.sessions.Uptime()/time.Second, c.server.sessions.Len()))
	default:
		return errUnknownCommand
	}
	return nil
}

// comStatistics is a command that Vitess has no name for.
const comStatistics = 0x09

// query runs statements in turn until one fails.
func (c *connection) query(text []byte) error {
	rest, err := c.decode(text)
	if err != nil {
		return err
	}
	for {
		var sql string
		if c.multiStatements {
			sql, rest = sqlparse.Cut(rest)
		} else {
			sql, rest = rest, ""
		}
		var more uint16
		if rest != "" {
			more = mysql.ServerMoreResultsExists
		}
		result := c.out.NewResult(wire.TextRows, c.status()|more)
		outcome, err := c.session.Query(c.ctx, sql, result)
		if err != nil {
			return err
		}
		result.Finish(summarize(outcome, c.status()|more))
		if more == 0 {
			return nil
		}
		if err := c.out.Flush(); err != nil {
			return err
		}
		c.followSettings()
	}
}

func summarize(o session.Outcome, status uint16) wire.Summary {
	return wire.Summary{Status: status, Affected: o.Affected, InsertID: o.InsertID, Warnings: o.Warnings, Info: o.Info}
}

func (c *connection) use(name []byte) error {
	database, err := c.decode(name)
	if err != nil {
		return err
	}
	return c.session.Use(c.ctx, database)
}

// listFields serves the completion of names in the mysql client, which sends no pattern.
func (c *connection) listFields(body []byte) error {
	name, pattern, _ := bytes.Cut(body, []byte{0})
	if len(bytes.Trim(pattern, "%\x00")) > 0 {
		return sqlerr.Unsupported("a pattern in COM_FIELD_LIST")
	}
	table, err := c.decode(name)
	if err != nil {
		return err
	}
	all, err := c.session.Prepare(c.ctx, "SELECT * FROM "+sqlescape.EscapeID(table))
	if err != nil {
		return err
	}
	c.out.FieldList(all.Columns, c.status())
	return nil
}

func (c *connection) decode(text []byte) (string, error) {
	return charsets.Decode(text, c.session.Settings().Client)
}

func (c *connection) followSettings() {
	settings := c.session.Settings()
	c.out.SetFormat(wire.Format{Results: settings.Results, Timeout: settings.WriteTimeout})
}

func (c *connection) status() uint16 {
	var flags uint16
	if c.session.Settings().Autocommit {
		flags |= mysql.ServerStatusAutocommit
	}
	if c.session.InTransaction() {
		flags |= mysql.ServerStatusInTrans
	}
	return flags
}
