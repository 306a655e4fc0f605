import { deleteUser } from "@/lib/accounts/delete-user";
import { signOutEverywhere } from "@/lib/accounts/sign-out";
import { setBlocked } from "@/lib/accounts/update-user";
import { waysInOf } from "@/lib/admission/ways-in";
import { COMMAND } from "@/lib/audit/actor";
import type { User } from "@/lib/base/db/schema";
import { SetupError } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { sentences } from "@/lib/base/text";
import { fullName, serializeUser } from "@/lib/base/wire/serialize";
import { appsMayStayOpen, comebackAfterDeletion } from "@/lib/console/consequences";
import { listAdmins } from "@/lib/directory/instance/admins";
import { listMemberships } from "@/lib/directory/organizations/memberships";
import { passkeysOf } from "@/lib/directory/passkeys/passkeys";
import { createUser, getUser, listUsers } from "@/lib/directory/users/users";
import { enteredApps } from "@/lib/sessions/entered-apps";
import { issueOperatorLink } from "@/lib/sign-in/operator-link/issue";
import type { Flags } from "./flags";
import { must, withRuntime } from "./with-database";

export function linkCommand(address: string, flags: Flags): Promise<void> {
  return withRuntime(async (rt) => {
    const { url, expiresAt } = must(await issueOperatorLink(rt, address));
    if (flags.json) return console.log(JSON.stringify({ url, expires_at: expiresAt.toISOString() }));
    console.log(`${url}\nIt works once, for 15 minutes, and asks for the address. Pass it on by any way but mail.`);
  });
}

function withUser(named: string, work: (rt: Runtime, user: User) => Promise<string>): Promise<void> {
  return withRuntime(async (rt) => {
    const user = named.includes("@")
      ? (await listUsers(rt.db, { email: named }, { limit: 1 })).data[0]
      : await getUser(rt.db, named);
    if (!user) throw new SetupError(`No user has the address or id '${named}'.`);
    console.log(await work(rt, user));
  });
}

export function listUsersCommand({ json, search }: Flags): Promise<void> {
  return withRuntime(async (rt) => {
    const users: User[] = [];
    let after: string | undefined;
    do {
      const page = await listUsers(rt.db, { search: search?.toString() }, { limit: 1000, order: "asc", after });
      users.push(...page.data);
      after = page.after ?? undefined;
    } while (after);
    const lines = users.map((user) =>
      [user.id, user.blockedAt ? "blocked" : "active ", user.email, fullName(user) ?? ""].join("  ").trim(),
    );
    console.log(json ? JSON.stringify(users.map(serializeUser)) : lines.join("\n") || "There are no such users.");
  });
}

export function showUserCommand(named: string, flags: Flags): Promise<void> {
  return withUser(named, async (rt, user) => {
    const held = (await listMemberships(rt.db, { userId: user.id }, { limit: 100, order: "asc" })).data;
    const role = (await listAdmins(rt)).find(({ email }) => email === user.email)?.role ?? null;
    const passkeys = (await passkeysOf(rt.db, user.id)).map(({ name }) => name);
    const memberships = held.map(({ organizationId, status, roles }) => ({
      organization_id: organizationId,
      status,
      roles,
    }));
    if (flags.json) return JSON.stringify({ ...serializeUser(user), console_role: role, memberships, passkeys });
    const facts = {
      Id: user.id,
      Address: user.email,
      Name: fullName(user),
      Blocked: user.blockedAt?.toISOString(),
      Console: role,
      "Last sign-in": user.lastSignInAt?.toISOString() ?? "Never",
      Memberships: held
        .map(({ organizationName, status, roles }) => `${organizationName} (${status}: ${roles.join(", ")})`)
        .join("; "),
      Passkeys: passkeys.join("; "),
    };
    return Object.entries(facts)
      .flatMap(([label, value]) => (value ? label.padEnd(14) + value : []))
      .join("\n");
  });
}

export function addUserCommand(email: string, flags: Flags): Promise<void> {
  const [firstName, lastName] = [flags["first-name"], flags["last-name"]].map(
    (name) => name?.toString().trim() || undefined,
  );
  if (![firstName, lastName].every((name) => /^\P{Cc}{0,256}$/u.test(name ?? "")))
    throw new SetupError("A name is one line of at most 256 characters.");
  return withRuntime(async (rt) => {
    const user = must(await createUser(rt, COMMAND, { email, firstName, lastName }));
    console.log(flags.json ? JSON.stringify(serializeUser(user)) : `Added ${user.email} as ${user.id}.`);
  });
}

async function appsLeftOpen(rt: Runtime, { id }: User): Promise<string | null> {
  return appsMayStayOpen((await enteredApps(rt.db, [id])).get(id) ?? []);
}

export function blockUserCommand(named: string, blocked: boolean): Promise<void> {
  return withUser(named, async (rt, user) => {
    must(await setBlocked(rt, COMMAND, user.id, blocked));
    return blocked
      ? sentences(`Blocked ${user.email}, and ended their sessions in Postern.`, await appsLeftOpen(rt, user))
      : `Unblocked ${user.email}.`;
  });
}

export function signOutUserCommand(named: string): Promise<void> {
  return withUser(named, async (rt, user) => {
    must(await signOutEverywhere(rt, COMMAND, user.id));
    return sentences(`Ended the sessions of ${user.email} in Postern.`, await appsLeftOpen(rt, user));
  });
}

export function deleteUserCommand(named: string): Promise<void> {
  return withUser(named, async (rt, user) => {
    const open = await appsLeftOpen(rt, user);
    must(await deleteUser(rt, COMMAND, user.id));
    return sentences(`Deleted ${user.email}.`, comebackAfterDeletion(rt, await waysInOf(rt, user.email)).text, open);
  });
}
