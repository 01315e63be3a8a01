// This file finds the target of LLVM bitcode. Clang replaces that by its own unless it is told the same.

package clang

import (
	"bytes"
	"encoding/binary"
)

// The numbers of the LLVM Bitcode File Format.
const (
	enterBlock  = 1
	plainRecord = 3
	moduleBlock = 8
	tripleCode  = 2
)

// keepingTarget returns the arguments with which clang leaves the target of the bitcode alone.
func keepingTarget(bitcode []byte) []string {
	if triple := tripleOf(bitcode); triple != "" {
		// The driver picks a processor by the first, but may respell it.
		return []string{"--target=" + triple, "-Xclang", "-triple", "-Xclang", triple}
	}
	return nil
}

// tripleOf returns "" if the bitcode names no target. LLVM writes it before the module's first abbreviation.
func tripleOf(bitcode []byte) string {
	if bytes.HasPrefix(bitcode, []byte("\xde\xc0\x17\x0b")) && len(bitcode) >= 12 { // Apple's wrapper
		bitcode = bitcode[min(uint64(binary.LittleEndian.Uint32(bitcode[8:])), uint64(len(bitcode))):]
	}
	s := bitstream{data: bitcode, at: 32}
	for width := uint64(2); !s.atEnd(); {
		switch s.fixed(width) {
		case enterBlock:
			block, inner := s.variable(8), s.variable(4)
			s.at += -s.at % 32
			if words := s.fixed(32); block == moduleBlock {
				width = inner
			} else {
				s.at += 32 * words
			}
		case plainRecord:
			code, text := s.variable(6), []byte(nil)
			for n := s.variable(6); n > 0 && !s.atEnd(); n-- {
				text = append(text, byte(s.variable(6)))
			}
			if code == tripleCode {
				return string(text)
			}
		default:
			return ""
		}
	}
	return ""
}

// A bitstream has zeros beyond its end.
type bitstream struct {
	data []byte
	at   uint64 // in bits
}

func (s *bitstream) atEnd() bool { return s.at/8 >= uint64(len(s.data)) }

func (s *bitstream) fixed(width uint64) (n uint64) {
	for bit := uint64(0); bit < width && !s.atEnd(); bit, s.at = bit+1, s.at+1 {
		n |= uint64(s.data[s.at/8]>>(s.at%8)&1) << bit
	}
	return n
}

// variable reads chunks whose highest bit says that another follows.
func (s *bitstream) variable(width uint64) (n uint64) {
	for shift, more := uint64(0), true; more; shift += width - 1 {
		n |= s.fixed(width-1) << shift
		more = s.fixed(1) == 1
	}
	return n
}
