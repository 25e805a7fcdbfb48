package auth

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"sync"

	"vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

// nonceSize is the length of the challenge under both methods.
const nonceSize = 20

// NewNonce returns a challenge. It is text, because clients read it up to a zero byte.
func NewNonce() []byte { return []byte(rand.Text()[:nonceSize]) }

// Peer is the client during an exchange.
type Peer interface {
	Send(payload []byte) error
	Receive() ([]byte, error)
	// Encrypted reports whether the connection has TLS.
	Encrypted() bool
}

// Attempt is a client's first answer to a challenge.
type Attempt struct {
	Plugin          string
	Nonce, Response []byte
}

// Verifier checks passwords. It is safe for concurrent use.
type Verifier struct {
	rootNative, rootSHA2 []byte
	// key lets clients without TLS send a password. It is made when first needed.
	key func() (*rsa.PrivateKey, error)

	mu sync.Mutex
	// proven has the accounts that have been through the full exchange, and so may take the fast path.
	proven map[schema.AccountName]proof
}

// proof holds while the account has the hash.
type proof struct {
	hash   string
	digest []byte
}

// NewVerifier returns a Verifier for root, whose password it is given, and for the accounts of the catalog.
func NewVerifier(rootPassword string) *Verifier {
	return &Verifier{
		rootNative: nativeDigest(rootPassword), rootSHA2: sha2Digest(rootPassword), proven: map[schema.AccountName]proof{},
		key: sync.OnceValues(func() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, 2048) }),
	}
}

// stranger stands in for an account that does not exist, so that it takes the same steps and time to fail.
var stranger = &catalog.Account{Plugin: CachingSHA2, Hash: fmt.Sprintf("pbkdf2-sha256$%d$salt$", iterations)}

// Verify reports whether the client knows the password of an account, which may be
// nil. It leaves the final OK or error to the caller, and the last response in a.
func (v *Verifier) Verify(peer Peer, account *catalog.Account, a *Attempt) (bool, error) {
	if account == nil {
		account = stranger
	}
	plugin := account.Plugin
	if account == catalog.Root { // it has both methods
		plugin = Native
		if a.Plugin == CachingSHA2 {
			plugin = CachingSHA2
		}
	}
	// MariaDB's clients answer only a challenge that names their method, and until then send nothing.
	withheld := len(a.Response) == 0 && (account == catalog.Root || account.Hash != "")
	if plugin != a.Plugin || withheld {
		var err error
		if a.Response, err = ask(peer, fmt.Appendf([]byte{mysql.AuthSwitchRequestPacket}, "%s\x00%s\x00", plugin, a.Nonce)); err != nil {
			return false, err
		}
	}
	if string(a.Response) == "\x00" { // how some clients say that they have no password
		a.Response = nil
	}
	switch {
	case account == catalog.Root && plugin == Native:
		return a.provesNative(v.rootNative), nil
	case account == catalog.Root:
		return a.takeFastPath(peer, v.rootSHA2)
	case account.Hash == "" || len(a.Response) == 0:
		return account.Hash == "" && len(a.Response) == 0, nil
	case plugin == Native:
		digest, err := mysql.DecodePasswordHex(account.Hash)
		return err == nil && a.provesNative(digest), nil
	default:
		return v.verifySHA2(peer, account, a)
	}
}

func ask(peer Peer, question []byte) ([]byte, error) {
	if err := peer.Send(question); err != nil {
		return nil, err
	}
	return peer.Receive()
}

func (a *Attempt) provesNative(digest []byte) bool {
	return len(a.Response) == sha1.Size && mysql.VerifyHashedMysqlNativePassword(a.Response, a.Nonce, digest)
}

func (a *Attempt) takeFastPath(peer Peer, digest []byte) (bool, error) {
	if len(a.Response) != sha256.Size || !mysql.VerifyHashedCachingSha2Password(a.Response, a.Nonce, digest) {
		return false, nil
	}
	return true, peer.Send([]byte{mysql.AuthMoreDataPacket, mysql.CachingSha2FastAuth})
}

func (v *Verifier) verifySHA2(peer Peer, account *catalog.Account, a *Attempt) (bool, error) {
	if digest := v.provenDigest(account); digest != nil {
		if ok, err := a.takeFastPath(peer, digest); ok {
			return true, err
		}
	}
	password, err := ask(peer, []byte{mysql.AuthMoreDataPacket, mysql.CachingSha2FullAuth})
	if err == nil && !peer.Encrypted() {
		password, err = v.decrypt(peer, password, a.Nonce)
	}
	return err == nil && v.prove(account, string(bytes.TrimSuffix(password, []byte{0}))), err
}

// provenDigest returns the digest of the account's present password, or nil if nobody has given that yet.
func (v *Verifier) provenDigest(account *catalog.Account) []byte {
	v.mu.Lock()
	defer v.mu.Unlock()
	if known := v.proven[account.AccountName]; known.hash == account.Hash {
		return known.digest
	}
	return nil
}

// prove checks a password against a hash of caching_sha2_password, and remembers one that is right.
func (v *Verifier) prove(account *catalog.Account, password string) bool {
	if !matches(account.Hash, password) {
		return false
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.proven[account.AccountName] = proof{account.Hash, sha2Digest(password)}
	return true
}

// VerifyPassword is Verify for a client that has sent the password itself.
func (v *Verifier) VerifyPassword(account *catalog.Account, password string) bool {
	if account == nil {
		account = stranger
	}
	switch {
	case account == catalog.Root:
		return hmac.Equal(sha2Digest(password), v.rootSHA2)
	case account.Hash == "" || password == "":
		return account.Hash == "" && password == ""
	case account.Plugin == Native:
		digest, err := mysql.DecodePasswordHex(account.Hash)
		return err == nil && hmac.Equal(nativeDigest(password), digest)
	default:
		return hmac.Equal(sha2Digest(password), v.provenDigest(account)) || v.prove(account, password)
	}
}

// decrypt returns the password in a message, or in the next if this one asks for the public key.
// A message that is not for the key gives the empty password, which has no hash.
func (v *Verifier) decrypt(peer Peer, message, nonce []byte) ([]byte, error) {
	const requestPublicKey = "\x02"
	key, err := v.key()
	if err != nil {
		return nil, err
	}
	if string(message) == requestPublicKey {
		public, err := x509.MarshalPKIXPublicKey(&key.PublicKey)
		if err != nil {
			return nil, err
		}
		if message, err = ask(peer, append([]byte{mysql.AuthMoreDataPacket}, pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public})...)); err != nil {
			return nil, err
		}
	}
	password, _ := rsa.DecryptOAEP(sha1.New(), nil, key, message, nil)
	for i := range password {
		password[i] ^= nonce[i%len(nonce)]
	}
	return password, nil
}
