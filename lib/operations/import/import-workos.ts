import { eq, type SQL } from "drizzle-orm";
import { COMMAND } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { users } from "@/lib/base/db/schema";
import { isFailure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { oneLine } from "@/lib/base/text";
import { reviewSessions } from "@/lib/sessions/review";
import type { Kind, Recipe, Table } from "./recipes";
import { domainRecipe, membershipRecipe, ORGANIZATION, PERMISSION, roleRecipe, USER } from "./recipes";
import { OrganizationOutline, OwnRole } from "./records";
import { listAll, listRolesAt, type Source } from "./workos-source";

export type Counts = Record<Kind, { imported: number; present: number; refused: number }>;

interface Run {
  rt: Runtime;
  source: Source;
  dryRun: boolean;
  counts: Counts;
  /** A dry run writes nothing, so it remembers here the ids and unique values that it would have taken. */
  claimed: Map<string, string>;
}

async function findId(run: Run, table: Table, where: SQL | undefined): Promise<string | undefined> {
  return (await run.rt.db.select({ id: table.id }).from(table).where(where).limit(1))[0]?.id as string | undefined;
}

async function obstacleTo<Row>(run: Run, recipe: Recipe<Row>, row: Row): Promise<string | null> {
  const userId = recipe.userId?.(row);
  if (userId && !run.claimed.has(userId) && !(await findId(run, users, eq(users.id, userId))))
    return `its user ${userId} was not imported`;
  for (const [description, clash] of recipe.unique(row)) {
    const owner = run.claimed.get(`${recipe.kind} ${description}`) ?? (await findId(run, recipe.table, clash));
    if (owner) return `${description} already belongs to ${owner}`;
  }
  return null;
}

/** Returns the row if it is here afterwards, whether from this run or an earlier one. */
async function take<Row extends { id: string }>(
  run: Run,
  recipe: Recipe<Row>,
  record: unknown,
  refusal?: string,
): Promise<Row | null> {
  const counts = run.counts[recipe.kind];
  function refuse(reason: string): null {
    counts.refused++;
    run.source.say(
      oneLine(
        `Not imported: ${(record as { id?: unknown } | null)?.id ?? `one of the ${recipe.kind}`}: ${reason}`,
        500,
      ),
    );
    return null;
  }
  if (refusal) return refuse(refusal);
  const { data: row, error } = recipe.schema.safeParse(record);
  if (!row) return refuse(`${error?.issues[0]?.path.join(".")} ${error?.issues[0]?.message}`);
  if (await findId(run, recipe.table, eq(recipe.table.id, row.id))) {
    counts.present++;
    return row;
  }
  const obstacle = await obstacleTo(run, recipe, row);
  if (obstacle) return refuse(obstacle);

  if (run.dryRun) {
    for (const key of [row.id, ...recipe.unique(row).map(([description]) => `${recipe.kind} ${description}`)])
      run.claimed.set(key, row.id);
  } else {
    const stored = await change(run.rt, COMMAND, "record.imported", async (tx) => {
      await recipe.insert(tx, row);
      await reviewSessions(run.rt, tx, (await recipe.affects?.(tx, row)) ?? []);
      return row;
    });
    if (isFailure(stored)) return refuse(`it conflicts with another record (${stored.code})`);
  }
  counts.imported++;
  return row;
}

async function takeOrganization(run: Run, record: unknown): Promise<void> {
  const taken = await take(run, ORGANIZATION, record);
  // Even for a refused organization, so that each of its records is reported.
  const {
    id,
    domains: itsDomains,
    allow_profiles_outside_organization: wasOpen,
  } = OrganizationOutline.safeParse(record).data ?? {};
  if (!id) return;
  if (taken && wasOpen)
    run.source.say(
      `${id} allowed outside profiles. Here it admits members and verified domains, until you change its connection.`,
    );
  const refusal = taken ? undefined : `its organization ${id} was not imported`;
  for (const domain of itsDomains ?? []) await take(run, domainRecipe(id), domain, refusal);
  for (const role of await listRolesAt(run.source, `/authorization/organizations/${id}/roles`))
    if (OwnRole.safeParse(role).success) await take(run, roleRecipe(id), role, refusal);
  const filters = { organization_id: id, statuses: "active,inactive,pending" };
  for await (const page of listAll(run.source, "/user_management/organization_memberships", filters)) {
    for (const membership of page) await take(run, membershipRecipe(id), membership, refusal);
  }
}

/** Records that are already here are left as they are, so an interrupted import can simply be run again. */
export async function importWorkos(rt: Runtime, source: Source, { dryRun }: { dryRun: boolean }): Promise<Counts> {
  const none = (): Counts[Kind] => ({ imported: 0, present: 0, refused: 0 });
  const counts = {
    users: none(),
    organizations: none(),
    domains: none(),
    memberships: none(),
    roles: none(),
    permissions: none(),
  };
  const run: Run = { rt, source, dryRun, counts, claimed: new Map() };
  const progress = (kind: Kind): void =>
    source.say(`Read ${Object.values(counts[kind]).reduce((sum, count) => sum + count)} ${kind}…`);

  for await (const page of listAll(source, "/user_management/users")) {
    for (const record of page) await take(run, USER, record);
    progress("users");
  }
  for await (const page of listAll(source, "/authorization/permissions", {}, { optional: true }))
    for (const record of page) await take(run, PERMISSION, record);
  for (const record of await listRolesAt(source, "/authorization/roles")) await take(run, roleRecipe(null), record);
  for await (const page of listAll(source, "/organizations")) {
    for (const record of page) await takeOrganization(run, record);
    progress("organizations");
  }
  return counts;
}
