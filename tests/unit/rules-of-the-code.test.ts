import { eq, sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "@/lib/base/db/compile";
import { kindProblem } from "@/lib/base/db/prepared";
import { users } from "@/lib/base/db/schema";
import { createKeyring } from "@/lib/base/secrets/keyring";
import { importProblem } from "../../scripts/check-imports.mjs";

test.each([
  ["lib/sign-in/finish", "lib/sessions/open", true],
  ["lib/sign-in/email/steps", "lib/sign-in/codes/authenticate", true],
  ["lib/sessions/open", "lib/sign-in/email/steps", false],
  ["lib/sign-in/codes/authenticate", "lib/sign-in/email/steps", false],
  ["lib/apps/enter", "lib/workos/exchange", false],
  ["lib/admission/admission", "lib/unplaced/file", false],
  ["lib/console/apps", "next/headers", false],
])("%s may import %s: %s", (importer, imported, allowed) =>
  expect(importProblem(importer, imported) === null).toBe(allowed),
);

// The PostgreSQL driver throws on these, so every other test holds the statements that it reaches to the same rules.
test.each([
  ["select updated_at from users", "read", true],
  ["with changed as (update users set name = $1) select 1", "read", false],
  ["select from users for no key update", "read", false],
  ["select from apps for key share", "read", false],
  ["update users set name = $1", "change", true],
  ["select set_config('lock_timeout', '1s', true)", "change", false],
  ["select set_config('lock_timeout', '1s', true)", "count", true],
])("“%s” may be batched as a %s: %s", (text, kind, allowed) => expect(kindProblem(text, kind) === null).toBe(allowed));

test("a prepared statement compiles to what Drizzle makes of it, whatever it holds", () => {
  const { template } = fc.letrec((tie) => ({
    chunk: fc.oneof(
      { maxDepth: 3 },
      fc.string(),
      fc.string().map(sql.raw),
      fc.constantFrom(
        null,
        undefined,
        1,
        true,
        new Date(0),
        ["a", "b"],
        users,
        users.email,
        eq(users.id, "x"),
        sql.identifier('a"b'),
      ),
      tie("template"),
    ),
    template: fc
      .array(tie("chunk"), { maxLength: 4 })
      .map((chunks) => chunks.reduce((all, chunk) => sql`${all} ${chunk}`, sql``)),
  }));
  const agrees = (given) => expect(new PgDialect().sqlToQuery(given)).toMatchObject(compile(given));
  fc.assert(
    fc.property(template, (given) => void agrees(given)),
    { seed: 1 },
  );
});

test("a remembered app request opens as it would on another replica, and for no other purpose", async () => {
  const [sealer, other] = [createKeyring("s".repeat(32)), createKeyring("s".repeat(32))];
  const [request, logout] = [await sealer.seal("app-request", "in"), await sealer.seal("logout-request", "out")];
  for (const { open } of [sealer, other])
    expect(
      await Promise.all([open("app-request", request), open("logout-request", request), open("app-request", logout)]),
    ).toEqual(["in", null, null]);
});
