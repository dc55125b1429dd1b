//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define ZERO4(a, b, c, d) \
	VXORPD a, a, a; \
	VXORPD b, b, b; \
	VXORPD c, c, c; \
	VXORPD d, d, d

// ADD_ROW adds Y15 times a tile's row to four sums.
#define ADD_ROW(row, a, b, c, d) \
	VFMADD231PD (row), Y15, a; \
	VFMADD231PD 32(row), Y15, b; \
	VFMADD231PD 64(row), Y15, c; \
	VFMADD231PD 96(row), Y15, d; \
	ADDQ        $128, row

#define STORE4(offset, a, b, c, d) \
	VMOVUPD a, offset(DI); \
	VMOVUPD b, offset+32(DI); \
	VMOVUPD c, offset+64(DI); \
	VMOVUPD d, offset+96(DI)

// func sampleAVX2(density, curl, x *float64, order, components int)
TEXT ·sampleAVX2(SB), NOSPLIT, $0-40
	MOVQ density+0(FP), DI
	MOVQ curl+8(FP), SI
	MOVQ x+16(FP), DX
	MOVQ order+24(FP), CX
	MOVQ CX, BX
	SHLQ $7, BX
	ADDQ SI, BX            // the second component's rows
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)
	XORQ AX, AX

plane:
	VBROADCASTSD (DX)(AX*8), Y15
	ADD_ROW(SI, Y0, Y1, Y2, Y3)
	ADD_ROW(BX, Y4, Y5, Y6, Y7)
	INCQ         AX
	CMPQ         AX, CX
	JB           plane
	STORE4(0, Y0, Y1, Y2, Y3)
	STORE4(128, Y4, Y5, Y6, Y7)
	CMPQ         components+32(FP), $2
	JE           done
	ZERO4(Y0, Y1, Y2, Y3)
	XORQ         AX, AX

third:
	VBROADCASTSD (DX)(AX*8), Y15
	ADD_ROW(BX, Y0, Y1, Y2, Y3)
	INCQ         AX
	CMPQ         AX, CX
	JB           third
	STORE4(256, Y0, Y1, Y2, Y3)

done:
	VZEROUPPER
	RET

#define CONSTANT(bits, x, y) \
	MOVQ         $bits, AX; \
	VMOVQ        AX, x; \
	VBROADCASTSD x, y

// FIND points piece at the Piece of one of four points. Positive doubles compare
// like integers, and |b| was capped, so the search ends in the last piece.
#define FIND(lane, piece, again) \
	MOVL 128+4*lane(SP)(CX*1), AX; \
	MOVL (R9)(AX*4), piece; \
	SHLQ $6, piece; \
	LEAQ -Piece__size(R8)(piece*1), piece; \
	MOVQ 8*lane(SP)(CX*1), AX; \
again: \
	ADDQ $Piece__size, piece; \
	CMPQ AX, Piece_End(piece); \
	JA   again

// PAIRS loads two neighbouring fields of the four pieces, and gives a vector of each.
#define PAIRS(offset, first, second) \
	VMOVUPD     offset(R10), X6; \
	VMOVUPD     offset(R11), X7; \
	VINSERTF128 $1, offset(R12), Y6, Y6; \
	VINSERTF128 $1, offset(R13), Y7, Y7; \
	VUNPCKLPD   Y7, Y6, first; \
	VUNPCKHPD   Y7, Y6, second

// func saturateAVX2(secant, bend, density *float64, components int, pieces *Piece, index *int32, cellsPerTesla float64)
// The frame holds |b| from 0 and the cells from 128, with 32 bytes for four points in both.
TEXT ·saturateAVX2(SB), NOSPLIT, $256-56
	MOVQ         secant+0(FP), DI
	MOVQ         bend+8(FP), DX
	MOVQ         density+16(FP), SI
	MOVQ         components+24(FP), BX
	MOVQ         pieces+32(FP), R8
	MOVQ         index+40(FP), R9
	VBROADCASTSD cellsPerTesla+48(FP), Y15
	CONSTANT(0x16687e92154ef7ac, X14, Y14) // tinySquare
	CONSTANT(0x7ff0000000000000, X13, Y13) // +Inf
	CONSTANT(0x3ff0000000000000, X12, Y12) // 1
	MOVQ         $const_Cells, AX
	VCVTSI2SDQ   AX, X12, X11
	VBROADCASTSD X11, Y11
	XORQ         CX, CX

magnitudes:
	VMOVUPD     (SI)(CX*1), Y0
	VMOVUPD     128(SI)(CX*1), Y1
	VFMADD213PD Y14, Y0, Y0
	VFMADD231PD Y1, Y1, Y0
	CMPQ        BX, $2
	JE          root
	VMOVUPD     256(SI)(CX*1), Y1
	VFMADD231PD Y1, Y1, Y0

root:
	VSQRTPD     Y0, Y0
	VMINPD      Y13, Y0, Y0     // makes +Inf of NaN
	VMOVUPD     Y0, (SP)(CX*1)
	VMULPD      Y15, Y0, Y1
	VMINPD      Y11, Y1, Y1
	VCVTTPD2DQY Y1, X1
	VMOVDQU     X1, 128(SP)(CX*1)
	ADDQ        $32, CX
	CMPQ        CX, $128
	JB          magnitudes
	XORQ        CX, CX

cubics:
	VMOVUPD (SP)(CX*1), Y0
	VDIVPD  Y0, Y12, Y8    // 1/|b|
	FIND(0, R10, find0)
	FIND(1, R11, find1)
	FIND(2, R12, find2)
	FIND(3, R13, find3)
	PAIRS(Piece_Start, Y1, Y2)
	VSUBPD  Y1, Y0, Y1     // |b| − Start
	PAIRS(Piece_Cubic, Y2, Y3)
	PAIRS(Piece_Cubic+16, Y4, Y5)

	// Horner's rule, for the value in Y2 and the slope in Y5.
	VFMADD231PD Y1, Y5, Y4
	VFMADD231PD Y1, Y4, Y3
	VFMADD231PD Y1, Y3, Y2
	VFMADD213PD Y4, Y1, Y5
	VFMADD213PD Y3, Y1, Y5
	VMULPD      Y8, Y2, Y2
	VSUBPD      Y2, Y5, Y5
	VMULPD      Y8, Y8, Y8
	VMULPD      Y8, Y5, Y5
	VMOVUPD     Y2, (DI)(CX*1)
	VMOVUPD     Y5, (DX)(CX*1)
	ADDQ        $32, CX
	CMPQ        CX, $128
	JB          cubics
	VZEROUPPER
	RET

#define SCALE(offset, scale) \
	VMOVUPD offset(AX), scale; \
	VMULPD  offset(BX), scale, scale

// func gatherAVX2(sums, test, density, secant, weights *float64, order, components int)
TEXT ·gatherAVX2(SB), NOSPLIT, $0-56
	MOVQ  sums+0(FP), DI
	MOVQ  test+8(FP), SI
	MOVQ  density+16(FP), DX
	MOVQ  secant+24(FP), AX
	MOVQ  weights+32(FP), BX
	MOVQ  order+40(FP), R8
	MOVQ  components+48(FP), R9
	SCALE(0, Y8)
	SCALE(32, Y9)
	SCALE(64, Y10)
	SCALE(96, Y11)
	SHLQ  $5, R8
	LEAQ  (DI)(R8*1), R10       // the end of sums
	IMULQ R9, R8
	LEAQ  (SI)(R8*4), BX        // the next tile

component:
	VMULPD (DX), Y8, Y0
	VMULPD 32(DX), Y9, Y1
	VMULPD 64(DX), Y10, Y2
	VMULPD 96(DX), Y11, Y3
	MOVQ   DI, AX

state:
	PREFETCHT0  (BX)
	PREFETCHT0  64(BX)
	VMOVUPD     (AX), Y4
	VFMADD231PD (SI), Y0, Y4
	VFMADD231PD 32(SI), Y1, Y4
	VFMADD231PD 64(SI), Y2, Y4
	VFMADD231PD 96(SI), Y3, Y4
	VMOVUPD     Y4, (AX)
	ADDQ        $128, SI
	ADDQ        $128, BX
	ADDQ        $32, AX
	CMPQ        AX, R10
	JB          state
	ADDQ        $128, DX
	DECQ        R9
	JNZ         component
	VZEROUPPER
	RET
