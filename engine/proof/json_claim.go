package proof

// This file is the part of the certificate format that holds the claims of a temporal property.

import "github.com/t2verify/t2verify/engine/internal/trusted/argument"

type claimJSON struct {
	Universal   *universalJSON   `json:"universal,omitempty"`
	Existential *existentialJSON `json:"existential,omitempty"`
	Inevitable  *universalJSON   `json:"inevitable,omitempty"`
}

func writeClaim(c argument.Claim) claimJSON {
	return claimJSON{writeUniversal(c.Universal), writeExistential(c.Existential), writeUniversal(c.Inevitable)}
}

func (r *reader) claim(c claimJSON) argument.Claim {
	return argument.Claim{Universal: r.universal(c.Universal), Existential: r.existential(c.Existential), Inevitable: r.universal(c.Inevitable)}
}
