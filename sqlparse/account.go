package sqlparse

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// AccountVerb is the opening of a statement about accounts.
type AccountVerb string

// The statements about accounts, none of which Vitess's grammar has.
const (
	CreateUser      AccountVerb = "CREATE USER"
	AlterUser       AccountVerb = "ALTER USER"
	DropUser        AccountVerb = "DROP USER"
	SetPassword     AccountVerb = "SET PASSWORD"
	Grant           AccountVerb = "GRANT"
	Revoke          AccountVerb = "REVOKE"
	ShowGrants      AccountVerb = "SHOW GRANTS"
	FlushPrivileges AccountVerb = "FLUSH PRIVILEGES"
)

// AccountStatement is a statement about accounts. It may hold passwords, as its text does.
type AccountStatement struct {
	sqlparser.OtherAdmin
	Verb AccountVerb
	// Lenient stands for IF EXISTS or IF NOT EXISTS.
	Lenient bool
	Users   []User
	// Privileges are those that GRANT or REVOKE names. With All, every one of the level but GRANT OPTION is meant too.
	Privileges schema.Privileges
	All        bool
	// On is nil for the REVOKE that takes everything away.
	On *Level
}

// User is an account as a statement names it, with how it is to be identified.
type User struct {
	// Name is nil for the current account.
	Name *schema.AccountName
	// Identified says that Password is given, if only as the empty one. Plugin may be empty still.
	Identified       bool
	Plugin, Password string
}

// Level is what follows ON. As in a catalog.Grant, an empty name stands for *.
type Level struct {
	schema.Name
	// Unqualified says that the default database is meant.
	Unqualified bool
}

// missingAccountClauses are the first words of what MySQL allows after an account, and Headgate lacks.
var missingAccountClauses = strings.Fields(`ACCOUNT AND AS ATTRIBUTE COMMENT DEFAULT DISCARD FAILED_LOGIN_ATTEMPTS IGNORE
	PASSWORD PASSWORD_LOCK_TIME REPLACE REQUIRE RETAIN USING WITH`)

// accountParser descends over the tokens. It keeps its first error, after which it accepts nothing.
type accountParser struct {
	src *tokenized
	at  int
	err error
}

// parseAccountStatement returns nil, and no error, for a statement of any other kind.
func (src *tokenized) parseAccountStatement() (*AccountStatement, error) {
	p := &accountParser{src: src}
	verbs := []AccountVerb{CreateUser, AlterUser, DropUser, SetPassword, Grant, Revoke, ShowGrants, FlushPrivileges}
	i := slices.IndexFunc(verbs, func(verb AccountVerb) bool { return p.accept(string(verb)) })
	if i < 0 {
		return nil, nil
	}
	s := &AccountStatement{Verb: verbs[i]}
	switch s.Verb {
	case CreateUser:
		s.Lenient, s.Users = p.accept("IF NOT EXISTS"), p.users(p.identifiedUser)
	case AlterUser:
		s.Lenient, s.Users = p.accept("IF EXISTS"), p.users(p.identifiedUser)
	case DropUser:
		s.Lenient, s.Users = p.accept("IF EXISTS"), p.users(p.user)
	case SetPassword:
		user := p.userAfterFor()
		p.refuse("TO RANDOM")
		p.expect("=")
		user.Identified, user.Password = true, p.literal()
		s.Users = []User{user}
	case Grant, Revoke:
		p.grant(s)
	case ShowGrants:
		s.Users = []User{p.userAfterFor()}
	case FlushPrivileges:
		if p.accept(",") {
			p.fail(sqlerr.Unsupported("FLUSH PRIVILEGES in a list"))
		}
	}
	for _, clause := range missingAccountClauses {
		p.refuse(clause)
	}
	if p.at < len(src.tokens) {
		p.failHere()
	}
	return s, p.err
}

// accept passes some words or signs, separated by spaces, if all of them come next.
func (p *accountParser) accept(words string) bool {
	at := p.at
	for word := range strings.SplitSeq(words, " ") {
		if p.err != nil || !strings.EqualFold(p.src.text(at), word) {
			return false
		}
		at++
	}
	p.at = at
	return true
}

func (p *accountParser) expect(words string) {
	if !p.accept(words) {
		p.failHere()
	}
}

func (p *accountParser) refuse(words string) {
	if p.accept(words) {
		p.fail(sqlerr.Unsupported(words + " in a statement about accounts"))
	}
}

func (p *accountParser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// failHere reports a syntax error. It quotes no string, since a misplaced one may be a password.
func (p *accountParser) failHere() {
	start, end := len(p.src.sql), len(p.src.sql)
	if rest := p.src.tokens[p.at:]; len(rest) > 0 {
		start = int(rest[0].start)
		if i := slices.IndexFunc(rest, func(t sqlToken) bool { return t.kind == sqlparser.STRING }); i >= 0 {
			end = int(rest[i].start)
		}
	}
	p.fail(syntaxErrorAt(p.src.sql[:end], start))
}

func (p *accountParser) literal() string {
	if p.src.kind(p.at) != sqlparser.STRING {
		p.failHere()
	}
	return p.name()
}

// name reads a word, a quoted identifier or a string.
func (p *accountParser) name() string {
	text := p.src.text(p.at)
	if p.err != nil || text == "" || wordLength(text) < len(text) && !isQuoted(text) {
		p.failHere()
		return ""
	}
	p.at++
	return unquote(text)
}

func (p *accountParser) users(one func() User) []User {
	list := []User{one()}
	for p.accept(",") {
		list = append(list, one())
	}
	return list
}

func (p *accountParser) user() User {
	if p.accept("CURRENT_USER ( )") || p.accept("CURRENT_USER") || p.accept("USER ( )") {
		return User{}
	}
	name := &schema.AccountName{User: p.name(), Host: "%"}
	if p.src.kind(p.at) == sqlparser.AT_ID {
		name.Host = strings.ToLower(unquote(p.src.text(p.at)[len("@"):]))
		p.at++
	}
	return User{Name: name}
}

func (p *accountParser) userAfterFor() User {
	if p.accept("FOR") {
		return p.user()
	}
	return User{}
}

func (p *accountParser) identifiedUser() User {
	user := p.user()
	user.Identified = p.accept("IDENTIFIED")
	if !user.Identified {
		return user
	}
	named := p.accept("WITH")
	if named {
		user.Plugin = strings.ToLower(p.name())
	}
	p.refuse("BY RANDOM")
	if p.accept("BY") {
		user.Password = p.literal()
	} else if !named {
		p.failHere()
	}
	return user
}

func (p *accountParser) grant(s *AccountStatement) {
	p.refuse("IF EXISTS")
	for more := true; more; more = p.accept(",") {
		p.privilege(s)
	}
	if everything := s.Verb == Revoke && s.All && s.Privileges == schema.MayGrant; everything && p.accept("FROM") {
		s.Users = p.users(p.user)
		return
	}
	p.expect("ON")
	p.refuse("FUNCTION")
	p.refuse("PROCEDURE")
	p.accept("TABLE")
	s.On = p.level()
	if s.Verb == Revoke {
		p.expect("FROM")
	} else {
		p.expect("TO")
	}
	s.Users = p.users(p.user)
	if s.Verb == Grant && p.accept("WITH GRANT OPTION") {
		s.Privileges |= schema.MayGrant
	}
}

func (p *accountParser) privilege(s *AccountStatement) {
	const longest = 3 // CREATE TEMPORARY TABLES
	var words []string
	for len(words) < longest && p.err == nil {
		word := strings.ToUpper(p.src.text(p.at))
		if wordLength(word) == 0 || word == "ON" || word == "TO" || word == "FROM" {
			break
		}
		words, p.at = append(words, word), p.at+1
	}
	switch name := strings.Join(words, " "); {
	case name == "":
		p.failHere()
	case p.src.kind(p.at) == '(':
		p.fail(sqlerr.Unsupported("privileges on columns"))
	case name == "ALL", name == "ALL PRIVILEGES":
		s.All = true
	case name == "USAGE":
	case schema.LookupPrivilege(name) == 0:
		p.fail(sqlerr.Unsupported("the privilege or role " + clipText(name, MaxColumnName)))
	default:
		s.Privileges |= schema.LookupPrivilege(name)
	}
}

func (p *accountParser) level() *Level {
	if p.accept("* . *") {
		return &Level{}
	}
	first := p.objectName()
	if !p.accept(".") {
		return &Level{Name: schema.Name{Table: first}, Unqualified: true}
	}
	if first == "" {
		p.failHere()
	}
	level := &Level{Name: schema.Name{Database: first, Table: p.objectName()}}
	if level.Table == "" { // MySQL reads this name as a pattern of LIKE; tools escape its underscores
		level.Database = strings.ReplaceAll(first, `\_`, "_")
		if strings.ContainsAny(level.Database, `%\`) {
			p.fail(sqlerr.Unsupported("a pattern for the databases of a grant"))
		}
	}
	return level
}

// objectName reads the name of a database or a table. It is empty only for *.
func (p *accountParser) objectName() string {
	if p.accept("*") {
		return ""
	}
	if p.src.kind(p.at) == sqlparser.STRING {
		p.failHere()
	}
	name := p.name()
	if name == "" {
		p.failHere()
	}
	return name
}

func isQuoted(text string) bool { return strings.IndexAny(text, "'\"`") == 0 }

// unquote returns the value of a token that may be a string or a quoted identifier.
func unquote(text string) string {
	if isQuoted(text) {
		text = Unquote(text)
	}
	return text
}
