package catalog

import (
	"context"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/nacl/box"
	"golang.org/x/crypto/nacl/secretbox"
)

const (
	keySize   = 32
	nonceSize = 24
	// stretching is the number of PBKDF2 iterations for a new cluster's passphrases.
	stretching = 200_000
)

// cluster identifies a cluster and holds its key pair. Anyone can seal a
// password with the public key; only a gateway with a passphrase can open it.
type cluster struct {
	ID         string `json:"id"`
	PublicKey  []byte `json:"public_key"`
	Iterations int    `json:"iterations"`
	// PrivateKey has a copy under each passphrase: a nonce, then a NaCl secretbox.
	PrivateKey [][]byte `json:"private_key"`
}

var errLocked = errors.New("its password is sealed, and this gateway cannot open it; " +
	"start it with the HEADGATE_SECRET_KEY or HEADGATE_ROOT_PASSWORD that another gateway of the cluster has")

// unlockSecrets opens the private key with any passphrase, and stores it under the others too.
func (c *Catalog) unlockSecrets(ctx context.Context) error {
	var private *[keySize]byte
	_, err := c.Update(ctx, func(s *Snapshot, change *Change) error {
		record, err := s.clusterOrNew(&private)
		if err != nil {
			return err
		}
		var missing []*[keySize]byte
		for _, passphrase := range c.cfg.Passphrases {
			key, err := pbkdf2.Key(sha256.New, passphrase, []byte(record.ID), record.Iterations, keySize)
			if err != nil {
				return err
			}
			if opened := record.open((*[keySize]byte)(key)); opened != nil {
				private = opened
			} else {
				missing = append(missing, (*[keySize]byte)(key))
			}
		}
		if private == nil || len(missing) == 0 {
			return nil
		}
		for _, key := range missing {
			var nonce [nonceSize]byte
			rand.Read(nonce[:])
			record.PrivateKey = append(slices.Clip(record.PrivateKey), secretbox.Seal(nonce[:], private[:], &nonce, key))
		}
		change.Put(&record)
		return nil
	})
	c.privateKey.Store(private)
	return err
}

// clusterOrNew returns a copy of the cluster's record. If it makes a new one it sets private, and otherwise clears it.
func (s *Snapshot) clusterOrNew(private **[keySize]byte) (cluster, error) {
	*private = nil
	if s.cluster != nil {
		return *s.cluster, nil
	}
	if err := s.Ignored[catalogPrefix+"cluster"]; err != nil {
		return cluster{}, fmt.Errorf("the key %scluster cannot be used: %w", catalogPrefix, err)
	}
	public, key, err := box.GenerateKey(rand.Reader)
	if err != nil {
		return cluster{}, err
	}
	*private = key
	return cluster{ID: strings.ToLower(rand.Text()), PublicKey: public[:], Iterations: stretching}, nil
}

func (c *cluster) open(key *[keySize]byte) *[keySize]byte {
	for _, wrapped := range c.PrivateKey {
		if len(wrapped) < nonceSize {
			continue
		}
		if private, ok := secretbox.Open(nil, wrapped[nonceSize:], (*[nonceSize]byte)(wrapped), key); ok && len(private) == keySize {
			return (*[keySize]byte)(private)
		}
	}
	return nil
}

var (
	// Each pattern's second group is a password.
	passwordPatterns = []*regexp.Regexp{
		regexp.MustCompile(`(?s)^([A-Za-z][A-Za-z0-9+.-]*://(?:\$\{[^}]*\}|[^:/@$]|\$[^{])*:)(.+)(@[^@]*)$`),
		regexp.MustCompile(`(?i)([?&](?:ssl)?password=)([^&]+)()`),
	}
	onlyReference = regexp.MustCompile(`^\$\{[^}]*\}$`)
	sealedPattern = regexp.MustCompile(`\$\{sealed:([^}]*)\}`)
)

func replacePasswords(url string, with func(password string) string) string {
	for _, pattern := range passwordPatterns {
		url = pattern.ReplaceAllStringFunc(url, func(match string) string {
			parts := pattern.FindStringSubmatch(match)
			return parts[1] + with(parts[2]) + parts[3]
		})
	}
	return url
}

// Redact returns a URL without its passwords, sealed or not.
func Redact(url string) string {
	return replacePasswords(url, func(password string) string {
		if onlyReference.MatchString(password) && !sealedPattern.MatchString(password) {
			return password
		}
		return "***"
	})
}

// seal replaces each password that is not a ${...} reference with ${sealed:...}.
func (s *Snapshot) seal(url string) (sealed string, err error) {
	sealed = replacePasswords(url, func(password string) string {
		if onlyReference.MatchString(password) {
			return password
		}
		if s.cluster == nil {
			err = errors.New("no gateway has started this cluster yet")
			return ""
		}
		var secret []byte
		secret, err = box.SealAnonymous(nil, []byte(password), (*[keySize]byte)(s.cluster.PublicKey), rand.Reader)
		return "${sealed:" + base64.RawURLEncoding.EncodeToString(secret) + "}"
	})
	return sealed, err
}

// Unseal returns a stored URL with its passwords in the clear.
func (c *Catalog) Unseal(url string) (opened string, err error) {
	record, private := c.Snapshot().cluster, c.privateKey.Load()
	opened = sealedPattern.ReplaceAllStringFunc(url, func(match string) string {
		secret, malformed := base64.RawURLEncoding.DecodeString(sealedPattern.FindStringSubmatch(match)[1])
		if malformed == nil && record != nil && private != nil {
			if password, ok := box.OpenAnonymous(nil, secret, (*[keySize]byte)(record.PublicKey), private); ok {
				return string(password)
			}
		}
		err = errLocked
		return ""
	})
	return opened, err
}

// sealClearPasswords seals what someone wrote with etcdctl. etcd's history keeps the old value until it is compacted.
func (c *Catalog) sealClearPasswords() {
	reseal := func(s *Snapshot, change *Change) error {
		for _, n := range s.Nodes {
			if url, err := s.seal(n.URL); err == nil && url != n.URL {
				sealed := *n
				sealed.URL = url
				change.Put(&sealed)
			}
		}
		for _, a := range s.Attachments {
			if url, err := s.seal(a.URL); err == nil && url != a.URL {
				sealed := *a
				sealed.URL = url
				change.Put(&sealed)
			}
		}
		return nil
	}
	for c.ctx.Err() == nil {
		changed, trial := c.Changed(), &Change{writes: map[string]Record{}}
		if reseal(c.Snapshot(), trial) == nil && len(trial.writes) > 0 {
			_, _ = c.Update(c.ctx, reseal) // the next change tries again
		}
		select {
		case <-changed:
		case <-c.ctx.Done():
		}
	}
}
