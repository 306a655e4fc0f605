import { and, eq, inArray, or, type SQL, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { canonicalEmail } from "@/lib/base/addresses/email";
import { addressContains, inMailbox } from "@/lib/base/db/address-search";
import { anyOf, containing, type Db, NOW, only } from "@/lib/base/db/database";
import { type Page, type PageRequest, pageById } from "@/lib/base/db/paging";
import { memberships, type User, users } from "@/lib/base/db/schema";
import { type NewEvent, recordEvents } from "@/lib/base/events/record";
import { type Failure, fail } from "@/lib/base/failure";
import { newId } from "@/lib/base/ids";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { serializeUser } from "@/lib/base/wire/serialize";

type Editable = "email" | "emailVerified" | "firstName" | "lastName" | "name" | "locale" | "externalId" | "metadata";
export type UserChanges = { [Field in Editable]?: User[Field] | undefined };

export function userEvent(name: "user.created" | "user.updated" | "user.deleted", user: User): NewEvent {
  return { name, data: serializeUser(user), subject: user.email };
}

/** For a user whom only an invitation made. A block on their mailbox did not spare them, and must not from now on. */
export const BECOMES_ORDINARY = { provisional: false, inMailboxSince: NOW };

async function findUser(db: Db, where: SQL): Promise<User | null> {
  return (await db.select().from(users).where(where))[0] ?? null;
}

export function getUser(db: Db, id: string): Promise<User | null> {
  return findUser(db, eq(users.id, id));
}

export function getUserByExternalId(db: Db, externalId: string): Promise<User | null> {
  return findUser(db, eq(users.externalId, externalId));
}

export async function createUser(
  rt: Runtime,
  actor: Actor,
  input: UserChanges & { email: string },
): Promise<User | Failure> {
  const email = canonicalEmail(input.email);
  if (!email) return fail("invalid_email", { field: "email" });
  return change(rt, actor, "user.created", async (tx) => {
    // One that only an invitation made is taken over, or nothing could admit the address once that has lapsed.
    const onlyInvited = and(eq(users.email, email), eq(users.provisional, true));
    const [adopted] = await tx
      .update(users)
      .set({ ...input, email, ...BECOMES_ORDINARY, updatedAt: NOW })
      .where(onlyInvited)
      .returning();
    if (adopted) {
      await recordEvents(tx, userEvent("user.updated", adopted));
      return adopted;
    }
    const user = only(
      await tx
        .insert(users)
        .values({ ...input, email, id: newId("user") })
        .returning(),
    );
    await recordEvents(tx, userEvent("user.created", user));
    return user;
  });
}

/** The user with this canonical address, made now if there is none. */
export async function ensureUser(
  tx: Db,
  email: string,
  fields: Pick<UserChanges, "firstName" | "lastName" | "name"> & { provisional?: true } = {},
): Promise<User> {
  const [created] = await tx
    .insert(users)
    .values({ ...fields, id: newId("user"), email })
    .onConflictDoNothing()
    .returning();
  if (!created) return only(await tx.select().from(users).where(eq(users.email, email)));
  await recordEvents(tx, userEvent("user.created", created));
  return created;
}

/** `ensureUser` for many, by address. */
export async function ensureUsers(
  tx: Db,
  people: (Pick<User, "email"> & Partial<Pick<User, "firstName" | "lastName" | "name">>)[],
  { provisional }: Pick<User, "provisional">,
): Promise<Map<string, User>> {
  const values = people.map(({ email, firstName, lastName, name }) => ({
    id: newId("user"),
    email,
    firstName,
    lastName,
    name,
    provisional,
  }));
  const created = await tx.insert(users).values(values).onConflictDoNothing().returning();
  await recordEvents(tx, ...created.map((user) => userEvent("user.created", user)));
  const byEmail = new Map(created.map((user) => [user.email, user]));
  const known = people.flatMap(({ email }) => (byEmail.has(email) ? [] : email));
  for (const user of await tx
    .select()
    .from(users)
    .where(eq(users.email, anyOf(known))))
    byEmail.set(user.email, user);
  return byEmail;
}

export interface UserFilter {
  email?: string | undefined;
  organizationId?: string | undefined;
  /** An id, or part of an address or a name. */
  search?: string | undefined;
  also?: SQL | undefined;
}

// The same expression as in the index that serves it.
const DISPLAY_NAME = sql`coalesce(users.name, first_name || ' ' || last_name, first_name, last_name)`;

/** An id, or part of an address or a name. */
export async function userMatches(db: Db, search: string): Promise<SQL | undefined> {
  if (/^user_[0-9A-Z]{26}$/.test(search)) return eq(users.id, search);
  return or(await addressContains(db, users.email, search), sql`${DISPLAY_NAME} ilike ${containing(search)}`);
}

export async function listUsers(
  db: Db,
  { email, organizationId, search, also }: UserFilter,
  page: PageRequest,
): Promise<Page<User>> {
  const members = db
    .select({ id: memberships.userId })
    .from(memberships)
    .where(
      eq(
        memberships.organizationId,
        sql`(select id from organizations where id = ${organizationId ?? ""} and deleted_at is null)`,
      ),
    );
  const filter = and(
    email ? eq(users.email, canonicalEmail(email) ?? "") : undefined,
    organizationId ? inArray(users.id, members) : undefined,
    search ? await userMatches(db, search) : undefined,
    also,
  );
  return pageById(users.id, page, filter, (where, order, limit) =>
    db.select().from(users).where(where).orderBy(order).limit(limit),
  );
}

export function usersOfMailbox(db: Db, email: string): Promise<User[]> {
  return db.select().from(users).where(inMailbox(users.email, email)).orderBy(users.email);
}
