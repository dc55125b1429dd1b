//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define ZERO4(a, b, c, d) \
	VXORPD a, a, a; \
	VXORPD b, b, b; \
	VXORPD c, c, c; \
	VXORPD d, d, d

// ADD_ROW adds Y15 times one component's row to four sums.
#define ADD_ROW(offset, a, b, c, d) \
	VFMADD231PD offset(SI), Y15, a; \
	VFMADD231PD offset+32(SI), Y15, b; \
	VFMADD231PD offset+64(SI), Y15, c; \
	VFMADD231PD offset+96(SI), Y15, d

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
	LEAQ (DX)(CX*8), CX
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)
	CMPQ components+32(FP), $2
	JE   plane
	ZERO4(Y8, Y9, Y10, Y11)

space:
	VBROADCASTSD (DX), Y15
	ADD_ROW(0, Y0, Y1, Y2, Y3)
	ADD_ROW(128, Y4, Y5, Y6, Y7)
	ADD_ROW(256, Y8, Y9, Y10, Y11)
	ADDQ         $384, SI
	ADDQ         $8, DX
	CMPQ         DX, CX
	JB           space
	STORE4(256, Y8, Y9, Y10, Y11)
	JMP          done

plane:
	VBROADCASTSD (DX), Y15
	ADD_ROW(0, Y0, Y1, Y2, Y3)
	ADD_ROW(128, Y4, Y5, Y6, Y7)
	ADDQ         $256, SI
	ADDQ         $8, DX
	CMPQ         DX, CX
	JB           plane

done:
	STORE4(0, Y0, Y1, Y2, Y3)
	STORE4(128, Y4, Y5, Y6, Y7)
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

// STRENGTH gives one component of weight·secant·b.
#define STRENGTH(offset, a, b, c, d) \
	VMULPD offset(DX), Y12, a; \
	VMULPD offset+32(DX), Y13, b; \
	VMULPD offset+64(DX), Y14, c; \
	VMULPD offset+96(DX), Y15, d

// DOT_ROW adds its product with a row to the sums Y12 and Y13.
#define DOT_ROW(offset, a, b, c, d) \
	VFMADD231PD offset(SI), a, Y12; \
	VFMADD231PD offset+32(SI), b, Y13; \
	VFMADD231PD offset+64(SI), c, Y12; \
	VFMADD231PD offset+96(SI), d, Y13

#define BEGIN_STATE \
	VMOVUPD (DI), Y12; \
	VXORPD  Y13, Y13, Y13

#define NEXT_STATE(bytes, loop) \
	VADDPD  Y13, Y12, Y12; \
	VMOVUPD Y12, (DI); \
	ADDQ    $bytes, SI; \
	ADDQ    $32, DI; \
	DECQ    CX; \
	JNZ     loop

// func gatherAVX2(sums, test, density, secant, weights *float64, order, components int)
TEXT ·gatherAVX2(SB), NOSPLIT, $0-56
	MOVQ sums+0(FP), DI
	MOVQ test+8(FP), SI
	MOVQ density+16(FP), DX
	MOVQ secant+24(FP), AX
	MOVQ weights+32(FP), BX
	MOVQ order+40(FP), CX
	SCALE(0, Y12)
	SCALE(32, Y13)
	SCALE(64, Y14)
	SCALE(96, Y15)
	STRENGTH(0, Y0, Y1, Y2, Y3)
	STRENGTH(128, Y4, Y5, Y6, Y7)
	CMPQ components+48(FP), $2
	JE   plane
	STRENGTH(256, Y8, Y9, Y10, Y11)

space:
	BEGIN_STATE
	DOT_ROW(0, Y0, Y1, Y2, Y3)
	DOT_ROW(128, Y4, Y5, Y6, Y7)
	DOT_ROW(256, Y8, Y9, Y10, Y11)
	NEXT_STATE(384, space)
	VZEROUPPER
	RET

plane:
	BEGIN_STATE
	DOT_ROW(0, Y0, Y1, Y2, Y3)
	DOT_ROW(128, Y4, Y5, Y6, Y7)
	NEXT_STATE(256, plane)
	VZEROUPPER
	RET
