// Changes to many rows: in force at once, whole after a kill, and at a cost in statements that does not grow.
import { join } from "node:path";
import pg from "pg";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { addMembers } from "@/lib/accounts/add-members";
import { previewList } from "@/lib/accounts/list-preview";
import { updateMembership } from "@/lib/accounts/memberships";
import { signOutEverywhere } from "@/lib/accounts/sign-out";
import { setBlocked } from "@/lib/accounts/update-user";
import { COMMAND } from "@/lib/audit/actor";
import { parseSettings } from "@/lib/base/settings/settings";
import { startRuntime } from "@/lib/operations/start";
import { act } from "../support/actions";
import { appsOf } from "../support/apps";
import { createClient } from "../support/client";
import { embeddedSql } from "../support/embedded";
import { wordsOf } from "../support/feedback";
import { BY_MEMBERS, BY_SESSIONS, countDone, isCleanedUp } from "../support/large-changes";
import { RAISED_LIMITS } from "../support/load";
import { ADMIN, baseSettings, environment, postern, startPostern } from "../support/postern";
import { scratchDirectory, waitFor } from "../support/processes";
import { drive, startStack } from "../support/stack";

// This replica clears nothing up until /cron is called, so what it answers is what holds in the meantime.
const stack = await startStack({ ...RAISED_LIMITS, POSTERN_WORKER: "off", POSTERN_SIGN_UP: "closed" });
const { sql, api, client, maintain, server, smtp } = stack;
const admin = await stack.signIn(ADMIN);
const instance = { sql, api, admin };

async function whoHas(cookie, browser = client()) {
  browser.cookies.set("postern_session", cookie);
  return browser.whoAmI();
}

/** Makes the nth step from now wait, wherever it runs, until the function that this returns is called. */
async function holdStep(nth) {
  const holder = await stack.database.pool.connect();
  await holder.query("select pg_advisory_lock(1)");
  await sql(`drop sequence if exists steps_run; create sequence steps_run;
    create or replace function hold() returns trigger language plpgsql as $$ begin
      if nextval('steps_run') >= ${nth} then perform pg_advisory_xact_lock(1); end if; return old; end $$;
    create or replace trigger hold after delete on cleanup_steps for each row execute function hold()`);
  return async () => {
    await holder.query("select pg_advisory_unlock(1)");
    holder.release();
  };
}

const isHeld = async () =>
  (await sql("select from pg_stat_activity where wait_event = 'advisory' and datname = current_database()")).length > 0;
const finish = () => waitFor("the clean-up", async () => (await maintain()) && isCleanedUp(instance));

const { importMembers, inviteMembers, ...BATCHED } = { ...BY_MEMBERS, ...BY_SESSIONS };

test.each(Object.keys(BATCHED))(
  "%s: a kill halfway loses nothing, repeats nothing and lets nobody in",
  async (name) => {
    const size = name === "deleteWebhook" ? 3000 : 700;
    const doomed = await startPostern({
      ...server.settings,
      PORT: undefined,
      POSTERN_URL: server.url,
      POSTERN_WORKER: "on",
    });
    const there = { ...drive(doomed, smtp), sql, admin: Object.assign(admin.copy(), { address: doomed.address }) };
    const change = await BATCHED[name](there, size);
    if (change.cookieOf) expect(await whoHas(change.cookieOf(size))).toMatch(/@t\d+x\.example$/);

    const release = await holdStep(3);
    change.make().catch(() => {});
    await waitFor("the third step", isHeld);
    await doomed.stop("SIGKILL");
    await release();
    expect(await countDone(instance, change)).toBeLessThan(size);

    if (change.cookieOf) for (const number of [1, size]) expect(await whoHas(change.cookieOf(number))).toBeNull();
    await finish();
    expect(await countDone(instance, change)).toBe(size);
  },
);

test("on the embedded database too, the next start finishes what a kill cut short", async () => {
  const settings = { ...baseSettings(smtp), POSTERN_DATA_DIR: join(scratchDirectory(), "data") };
  const first = await startPostern(settings);
  const embedded = { ...drive(first, smtp), sql: embeddedSql(settings.POSTERN_DATA_DIR) };
  const change = await BY_MEMBERS.deleteOrganization(embedded, 2000);
  await change.make();
  await waitFor("a few steps", async () => (await embedded.sql("select min(id)::int from cleanup_steps"))[0].min > 2);
  await first.stop("SIGKILL");

  const second = await startPostern(settings);
  expect(await whoHas(change.cookieOf(2000), createClient(second.url, { address: second.address }))).toBeNull();
  await waitFor("the clean-up", () => isCleanedUp(embedded));
  expect(await countDone(embedded, change)).toBe(2000);
});

describe("while a clean-up is under way", () => {
  test("a deleted organization is gone from every list, its invitations admit nobody, and its names are free", async () => {
    const change = await BY_MEMBERS.deleteOrganization(instance, 300);
    const [{ id, name, slug }] = await sql("select * from organizations order by id desc limit 1");
    const owned = { name, external_id: "acme", domain_data: [{ domain: "acme.example", state: "verified" }] };
    await api("PUT", `/organizations/${id}`, owned);
    const invitation = (
      await api("POST", "/user_management/invitations", { email: "guest@example.com", organization_id: id })
    ).body;
    const askForLink = () => api("POST", "/passwordless/sessions", { type: "MagicLink", email: "guest@example.com" });
    expect((await askForLink()).status).toBe(201);

    const release = await holdStep(1);
    onTestFinished(() => release().then(finish));
    await change.make();
    expect(await sql("select from memberships where organization_id = $1", id)).toHaveLength(301);
    const [{ id: membership, user_id }] = await sql("select * from memberships where organization_id = $1", id);
    const gone = [
      ["GET", `/organizations/${id}`],
      ["PUT", `/organizations/${id}`, { name: "Back" }],
      ["DELETE", `/organizations/${id}`],
      ["GET", `/user_management/organization_memberships/${membership}`],
      ["PUT", `/user_management/organization_memberships/${membership}/deactivate`],
      ["POST", "/user_management/organization_memberships", { user_id, organization_id: id }],
      ["GET", `/user_management/invitations/${invitation.id}`],
      ["POST", `/user_management/invitations/${invitation.id}/accept`],
      ["POST", "/organization_domains", { organization_id: id, domain: "more.example" }],
    ];
    for (const request of gone) expect([request, (await api(...request)).status]).toEqual([request, 404]);
    for (const list of ["users", "organization_memberships", "invitations"])
      expect((await api("GET", `/user_management/${list}?organization_id=${id}`)).body.data).toEqual([]);
    expect((await api("GET", "/organizations?limit=100")).text).not.toContain(id);
    expect((await askForLink()).body.code).toBe("sign_up_not_allowed");
    expect((await client().request(`/org/${slug}/login`)).status).toBe(404);

    const successor = (await api("POST", "/organizations", owned)).body;
    expect(await sql("select slug from organizations where id = $1", successor.id)).toEqual([{ slug }]);
    expect(wordsOf(await admin.request("/admin/users"))).toContain(
      `Clearing up after a change to ${name}: 603 rows left`,
    );
  });

  test.each(["turnOffConnection", "turnOffApp"])("%s, undone at once, brings no session back", async (name) => {
    const change = await BY_MEMBERS[name](instance, 500);
    const release = await holdStep(1);
    await change.make();
    const [connection] = await sql("select * from connections order by id desc limit 1");
    const [{ subject }] = await sql("select subject from cleanup_steps");
    const { id, organization_id: organizationId } = connection;
    const fields = {
      id,
      organizationId,
      name: "On",
      active: "on",
      lifetimeSeconds: "600",
      confirmation: "email",
      audience: "domains",
    };
    const undoing =
      name === "turnOffApp" ? act(admin, "switchApp", { id: subject, to: "on" }) : act(admin, "saveConnection", fields);
    await release();
    await undoing;
    const isOn =
      "select from apps where id = $1 and enabled union all select from connections where organization_id = $1 and active";
    expect([(await sql(isOn, subject)).length, await countDone(instance, change)]).toEqual([1, 500]);
  });

  test("a gate cookie from a site's old origin is void before its session has been ended", async () => {
    const { addApp, visitSite } = appsOf(stack, admin);
    const app = await addApp("gate");
    const site = visitSite(app);
    await site.enter(admin);
    expect((await site.check()).status).toBe(200);
    await sql("update apps set origin = 'https://moved.example' where id = $1", app.id);
    const moved = visitSite({ id: app.id, origin: "https://moved.example" });
    for (const [name, value] of site.cookies) moved.cookies.set(name, value);
    expect((await moved.check()).status).toBe(302);
  });

  test("the command says how much is left, and returns when it is done", async () => {
    const change = await BY_MEMBERS.deleteApp(instance, 600);
    const [{ id }] = await sql(
      "select app_id as id from user_sessions where ended_at is null and app_id like 'app_t%'",
    );
    const { output } = await postern(["apps", "delete", id], server.settings);
    expect(output).toMatch(/^Clearing up: 1,201 rows left.*\nDeleted /s);
    expect(await countDone(instance, change)).toBe(600);
  });
});

describe("statements", async () => {
  const rt = await startRuntime(parseSettings(environment(server.settings)), { serving: false });
  afterAll(() => rt.stop());

  async function statementsOf(work) {
    const query = vi.spyOn(pg.Client.prototype, "query");
    expect(await work()).not.toMatchObject({ failed: true });
    const { length } = query.mock.calls;
    query.mockRestore();
    return length;
  }

  test("an import takes a few, and only one more for each 250 rows", async () => {
    const counts = [];
    for (const size of [100, 1000]) {
      const organizationId = (await api("POST", "/organizations", { name: "Imported" })).body.id;
      const text = Array.from({ length: size }, (_, index) => `Ann Lee <${index}@list${size}.example>`).join("\n");
      const request = { purpose: "add", organizationId, text };
      const { digest } = await previewList(rt, rt.db, request);
      counts.push(await statementsOf(async () => ({ added: await addMembers(rt, COMMAND, request, digest) })));
      expect(await sql("select from memberships where organization_id = $1", organizationId)).toHaveLength(size);
    }
    expect(counts[0]).toBeLessThan(20);
    expect(counts[1]).toBe(counts[0] + 3);
  });

  test.each([
    ["blocking", (id) => setBlocked(rt, COMMAND, id, true)],
    ["signing out everywhere", (id) => signOutEverywhere(rt, COMMAND, id)],
    ["deactivating", (id) => updateMembership(rt, COMMAND, id.replace("user_", "om_"), { status: "inactive" })],
  ])("%s ends 5,000 sessions with as many as 500", async (_, end) => {
    const counts = [];
    for (const size of [500, 5000]) {
      const { id } = await BY_SESSIONS.blockUser(instance, size);
      counts.push(await statementsOf(() => end(id)));
      expect(await sql("select from user_sessions where user_id = $1 and ended_at is null", id)).toEqual([]);
    }
    expect(counts[1]).toBe(counts[0]);
    expect(counts[0]).toBeLessThan(30);
  });
});
