// How each kind of record is checked and stored.

import type { SQL } from "drizzle-orm";
import { and, eq, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type * as z from "zod";
import type { Db } from "@/lib/base/db/database";
import { connections, domains, memberships, organizations, permissions, roles, users } from "@/lib/base/db/schema";
import { newId } from "@/lib/base/ids";
import { assignLooseDomains } from "@/lib/directory/organizations/domains";
import { insertOrganization } from "@/lib/directory/organizations/organizations";
import { getUser } from "@/lib/directory/users/users";
import { sessionsOfDeactivated, sessionsOfMailbox } from "@/lib/sessions/affected";
import {
  DomainRecord,
  MembershipRecord,
  OrganizationRecord,
  PermissionRecord,
  RoleRecord,
  UserRecord,
} from "./records";

export type Kind = "users" | "organizations" | "domains" | "memberships" | "roles" | "permissions";
export type Table = PgTable & { id: PgColumn };

export interface Recipe<Row> {
  kind: Kind;
  table: Table;
  schema: z.ZodType<Row>;
  /** What no other row may have: a description of each such value, and how to find a row that has it. */
  unique(row: Row): [description: string, clash: SQL | undefined][];
  /** The user that the row depends on. */
  userId?(row: Row): string;
  insert(tx: Db, row: Row): Promise<unknown>;
  /** The sessions that the stored row may shut out. */
  affects?(tx: Db, row: Row): Promise<string[]>;
}

function externalIdOf(column: PgColumn, externalId: string | null): [string, SQL][] {
  return externalId ? [[`the external id ${externalId}`, eq(column, externalId)]] : [];
}

export const USER: Recipe<z.infer<typeof UserRecord>> = {
  kind: "users",
  table: users,
  schema: UserRecord,
  unique: ({ email, externalId }) => [
    [`the address ${email}`, eq(users.email, email)],
    ...externalIdOf(users.externalId, externalId),
  ],
  insert: (tx, row) => tx.insert(users).values(row),
};

export const ORGANIZATION: Recipe<z.infer<typeof OrganizationRecord>> = {
  kind: "organizations",
  table: organizations,
  schema: OrganizationRecord,
  unique: ({ externalId }) => externalIdOf(organizations.externalId, externalId),
  async insert(tx, row) {
    await insertOrganization(tx, row);
    await tx.insert(connections).values({
      id: newId("conn"),
      organizationId: row.id,
      name: row.name,
    });
  },
};

export function domainRecipe(organizationId: string): Recipe<z.infer<typeof DomainRecord>> {
  return {
    kind: "domains",
    table: domains,
    schema: DomainRecord,
    unique: ({ domain, state }) =>
      state === "verified"
        ? [[`the verified domain ${domain}`, and(eq(domains.domain, domain), eq(domains.state, state))]]
        : [],
    async insert(tx, row) {
      await tx.insert(domains).values({ ...row, organizationId });
      await assignLooseDomains(tx, organizationId);
    },
    affects: (tx) => sessionsOfDeactivated(tx, organizationId),
  };
}

export function membershipRecipe(organizationId: string): Recipe<z.infer<typeof MembershipRecord>> {
  return {
    kind: "memberships",
    table: memberships,
    schema: MembershipRecord,
    userId: ({ userId }) => userId,
    unique: ({ userId }) => [
      [
        `${userId}'s place in ${organizationId}`,
        and(eq(memberships.userId, userId), eq(memberships.organizationId, organizationId)),
      ],
    ],
    insert: (tx, row) => tx.insert(memberships).values({ ...row, organizationId }),
    async affects(tx, { userId, status }) {
      const user = status === "inactive" && (await getUser(tx, userId));
      return user ? sessionsOfMailbox(tx, user.email) : [];
    },
  };
}

export const PERMISSION: Recipe<z.infer<typeof PermissionRecord>> = {
  kind: "permissions",
  table: permissions,
  schema: PermissionRecord,
  unique: ({ slug }) => [[`the slug ${slug}`, eq(permissions.slug, slug)]],
  insert: (tx, row) => tx.insert(permissions).values(row),
};

export function roleRecipe(organizationId: string | null): Recipe<z.infer<typeof RoleRecord>> {
  const inSamePlace = sql`organization_id is not distinct from ${organizationId}`;
  return {
    kind: "roles",
    table: roles,
    schema: RoleRecord,
    unique: ({ slug }) => [
      [`the slug ${slug}${organizationId ? ` in ${organizationId}` : ""}`, and(eq(roles.slug, slug), inSamePlace)],
    ],
    async insert(tx, row) {
      await tx.insert(roles).values({ ...row, organizationId });
      // A source may name a permission here that it does not list.
      for (const slug of row.permissions)
        await tx
          .insert(permissions)
          .values({ id: newId("perm"), slug, name: slug })
          .onConflictDoNothing();
    },
  };
}
