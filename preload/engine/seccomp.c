#include "engine/seccomp.h"

#include <stdbool.h>
#include <string.h>

enum { LOAD, LOAD_X, STORE, STORE_X, COMPUTE, JUMP, RETURN, TRANSFER };
enum { FROM_CALL = 0x20, FROM_MEMORY = 0x60, FROM_LENGTH = 0x80, WITH_X = 8 };

struct machine {
	uint32_t a, x, memory[16];
};

static uint32_t load(struct tc_bpf step, const struct machine *machine,
		     const struct tc_seccomp_call *call)
{
	uint32_t word = 0;

	switch (step.code & 0xe0) {
	case FROM_CALL:
		if (step.constant <= sizeof(*call) - sizeof(word))
			memcpy(&word, (const char *)call + step.constant, sizeof(word));
		return word;
	case FROM_MEMORY:
		return machine->memory[step.constant % 16];
	case FROM_LENGTH:
		return sizeof(*call);
	default:
		return step.constant;
	}
}

static uint32_t compute(unsigned operation, uint32_t a, uint32_t b)
{
	const uint32_t results[16] = { a + b,	    a - b,	 a * b, b ? a / b : 0, a | b, a & b,
				       a << b % 32, a >> b % 32, -a,	b ? a % b : 0, a ^ b };

	return results[operation];
}

static uint32_t jump(struct tc_bpf step, unsigned operation, uint32_t a, uint32_t b)
{
	const bool holds[16] = { [1] = a == b, a > b, a >= b, (a & b) != 0 };

	if (operation == 0)
		return step.constant % TC_BPF_LENGTH_MAX;
	return holds[operation] ? step.if_true : step.if_false;
}

uint32_t tc_seccomp_run(struct tc_bpf_program program, const struct tc_seccomp_call *call)
{
	struct machine machine = { 0 };

	for (size_t i = 0; i < program.length; i++) {
		struct tc_bpf step = program.instructions[i];
		uint32_t operand = step.code & WITH_X ? machine.x : step.constant;
		unsigned operation = step.code >> 4 & 15;

		switch (step.code & 7) {
		case LOAD:
			machine.a = load(step, &machine, call);
			break;
		case LOAD_X:
			machine.x = load(step, &machine, call);
			break;
		case STORE:
			machine.memory[step.constant % 16] = machine.a;
			break;
		case STORE_X:
			machine.memory[step.constant % 16] = machine.x;
			break;
		case COMPUTE:
			machine.a = compute(operation, machine.a, operand);
			break;
		case JUMP:
			i += jump(step, operation, machine.a, operand);
			break;
		case RETURN:
			return operation ? machine.a : step.constant;
		default: /* TRANSFER, either way */
			machine.a = machine.x = operation ? machine.x : machine.a;
		}
	}
	return TC_SECCOMP_KILL;
}
