import { expect, test } from "vitest";
import { parseSignInCode } from "@/lib/sign-in/email/guess";

test.each([
  ["012 345", "012345"],
  ["012-345\n", "012345"],
  ["０１２\u2011３４５", "012345"],
  ["12345", null],
  ["12345a", null],
])("the typed code %j is %j", (typed, code) => expect(parseSignInCode(typed)).toBe(code));
