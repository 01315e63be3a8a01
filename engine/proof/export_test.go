package proof

// Fingerprint lets tests write certificates of version 1.
var Fingerprint = fingerprint
