// What has to be kept for longer, or no shorter, when POSTERN_SESSION_DAYS is not 30.
import { expect, test } from "vitest";
import { postern } from "../support/postern";
import { startStack } from "../support/stack";

test("a replaced key of ID tokens is published for as long as a session can last", async () => {
  const { server, sql, maintain, client } = await startStack({ POSTERN_SESSION_DAYS: 90 });
  await postern(["keys", "rotate"], server.settings);
  async function keysAfter(days) {
    await sql("update app_signing_keys set active_from = active_from - make_interval(days => $1)", days);
    await maintain();
    return (await client().request("/oauth/jwks")).body.keys.length;
  }
  expect([await keysAfter(89), await keysAfter(3)]).toEqual([2, 1]);
});

test("a short session is kept for a month, so that the console can say which apps it entered", async () => {
  const { sql, maintain, signIn } = await startStack({ POSTERN_SESSION_DAYS: 1 });
  await signIn();
  async function sessionsAfter(days) {
    const earlier = "make_interval(days => $1)";
    await sql(
      `update user_sessions set created_at = created_at - ${earlier}, expires_at = expires_at - ${earlier}`,
      days,
    );
    await maintain();
    return (await sql("select from user_sessions")).length;
  }
  expect([await sessionsAfter(30), await sessionsAfter(2)]).toEqual([1, 0]);
});
