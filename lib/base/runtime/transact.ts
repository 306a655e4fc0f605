import type { Db } from "@/lib/base/db/database";
import { isDeadlock, violatedConstraint } from "@/lib/base/db/errors";
import { type Failure, fail, isFailure } from "@/lib/base/failure";
import type { Runtime } from "./runtime";

const CONSTRAINT_FAILURES: Record<string, Failure> = {
  users_email_unique: fail("email_not_available", { field: "email" }),
  users_external_id_unique: fail("external_id_already_used", { field: "external_id" }),
  organizations_external_id_unique: fail("external_id_already_used", { field: "external_id" }),
  organizations_slug_unique: fail("slug_already_used", { field: "slug" }),
  domains_once_per_organization: fail("domain_already_exists", { field: "domain" }),
  domains_one_owner: fail("domain_already_exists", {
    field: "domain",
    message: "Another organization has already verified this domain.",
  }),
  apps_pkey: fail("already_exists", { field: "clientId", message: "Another app has this client id." }),
  apps_origin_unique: fail("already_exists", { field: "origin", message: "Another app already guards this origin." }),
  providers_name_unique: fail("already_exists", { field: "name", message: "Another provider has this name." }),
  providers_connection_id_unique: fail("already_exists", {
    field: "organization",
    message: "This organization's connection already has a provider. Add another connection for a second one.",
  }),
  provider_domains_pkey: fail("already_exists", {
    field: "domains",
    message: "Another provider has one of these domains.",
  }),
  roles_once: fail("already_exists", { field: "slug", message: "Another role has this slug." }),
  permissions_slug_unique: fail("already_exists", { field: "slug", message: "Another permission has this slug." }),
  memberships_once: fail("membership_already_exists", { field: "email" }),
};

/** A transaction that is run again if it loses a deadlock, and whose webhooks and jobs are then delivered. */
export async function commit<T>(rt: Runtime, work: (tx: Db) => Promise<T>, triesLeft = 2): Promise<T> {
  try {
    const result = await rt.db.transaction(work);
    rt.outbox.wakeWebhooks();
    rt.outbox.wakeJobs();
    return result;
  } catch (error) {
    if (triesLeft > 0 && isDeadlock(error)) return commit(rt, work, triesLeft - 1);
    throw error;
  }
}

/** Runs `work` in a transaction. A failure, returned or raised by a constraint, changes nothing. */
export async function transact<T>(rt: Runtime, work: (tx: Db) => Promise<T | Failure>): Promise<T | Failure> {
  try {
    return await commit(rt, async (tx) => {
      const outcome = await work(tx);
      if (isFailure(outcome)) throw outcome;
      return outcome;
    });
  } catch (error) {
    if (isFailure(error)) return error;
    const constraint = violatedConstraint(error);
    if (!constraint) throw error;
    if (constraint.endsWith("_fk")) return fail("entity_not_found", { message: "A record was deleted meanwhile." });
    return CONSTRAINT_FAILURES[constraint] ?? fail("already_exists");
  }
}
