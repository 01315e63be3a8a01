package proof

// This file is the part of the certificate format that holds the claims of a temporal property.

import "github.com/t2verify/t2verify/engine/internal/argument"

type claimJSON struct {
	Universal   *universalJSON   `json:"universal,omitempty"`
	Existential *existentialJSON `json:"existential,omitempty"`
}

func writeClaim(c argument.Claim) claimJSON {
	return claimJSON{writeUniversal(c.Universal), writeExistential(c.Existential)}
}

func (r *reader) claim(c claimJSON) argument.Claim {
	return argument.Claim{Universal: r.universal(c.Universal), Existential: r.existential(c.Existential)}
}
