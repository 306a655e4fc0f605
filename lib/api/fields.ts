// Request fields and list envelopes that several routes share.
import * as z from "zod";
import { canonicalIp } from "@/lib/base/addresses/ip";
import { LONGEST_URL } from "@/lib/base/addresses/redirect-uri";
import type { Page } from "@/lib/base/db/paging";
import type { Client } from "@/lib/base/http/visitor";
import { LONGEST_USER_AGENT } from "@/lib/base/http/visitor";
import { oneLine } from "@/lib/base/text";
import { emptyListAsObject } from "./input";

/** One SDK sends unset options as "" and 0, others as null. All three mean absent. */
export function optional<Output>(schema: z.ZodType<Output>): z.ZodType<Output | undefined> {
  return z
    .preprocess((value) => (value === "" || value === 0 || value === null ? undefined : value), schema.optional())
    .optional();
}

/** Null clears the value, and "" leaves it alone. Only where WorkOS allows null: one SDK sends it for "unset". */
export function clearable<Output>(schema: z.ZodType<Output>): z.ZodType<Output | null | undefined> {
  return z.preprocess((value) => (value === "" ? undefined : value), schema.nullable().optional()).optional();
}

export function commaList<Item>(item: z.ZodType<Item, string>): z.ZodType<Item[] | undefined> {
  return z
    .string()
    .describe("Separated by commas, or repeat the parameter.")
    .transform((text) => text.split(","))
    .pipe(z.array(item).max(100))
    .optional();
}

/** A WorkOS field that Postern has no use for. It is refused, because dropping it would be a false success. */
export function unsupported(reason: string): z.ZodType<undefined> {
  return optional(
    z.custom<never>(() => false, { error: reason, params: { unsupported: true } }).describe("Not supported."),
  );
}

/** A WorkOS field that asks for nothing that Postern could fail to do. Any value is taken, and the reference says so. */
export function ignored(reason: string): z.ZodType<unknown> {
  return z.unknown().optional().describe(`Changes nothing: ${reason}`);
}

const noRadar = ignored("Postern has no Radar.");
export const radar = { signals_id: noRadar, radar_auth_attempt_id: noRadar };

export const id = z.string().min(1).max(128);
export const email = z.string();
export const url = z.string().max(LONGEST_URL);
export const name = z
  .string()
  .trim()
  .min(1)
  .max(256)
  .regex(/^\P{Cc}*$/u, "must be one line");
export const externalId = z.string().max(128);

/** Who is at the app. Limits then tell the owner of an address from a stranger. */
export const person = {
  ip_address: optional(z.string().max(1024).describe("The IP address of the person at your app.")),
  user_agent: optional(z.string()),
};

export function clientFrom(body: Partial<Record<keyof typeof person, string>>): Client {
  return {
    ip: canonicalIp(body.ip_address ?? ""),
    userAgent: oneLine(body.user_agent ?? "", LONGEST_USER_AGENT) || null,
  };
}

const pairs = z
  .record(z.string().min(1).max(40), z.string().max(600).nullable())
  .refine((given) => Object.keys(given).length <= 50, "can have at most 50 keys")
  .nullable()
  .transform((given) =>
    Object.fromEntries(Object.entries(given ?? {}).filter((pair): pair is [string, string] => pair[1] !== null)),
  )
  .describe("Up to 50 keys of 40 characters, with text values of 600. Replaces the stored metadata; null clears it.");

export const metadata = z
  .preprocess((value) => (value === "" || value === 0 ? undefined : emptyListAsObject(value)), pairs.optional())
  .optional();

export const pageSize = z.coerce.number().int().min(1).max(100).default(10);
const cursor = z
  .string()
  .regex(/^[a-z_]{1,32}_[0-9A-Za-z]{1,64}$/, "must be an object's id")
  .optional();

export const paging = z.object({
  limit: pageSize,
  before: cursor,
  after: cursor,
  order: z.enum(["asc", "desc", "normal"]).default("desc"),
});

export const Empty = z.object({});

export interface List<Item> {
  object: "list";
  data: Item[];
  list_metadata: { before: string | null; after: string | null };
}

export function listOf<Item>(item: z.ZodType<Item>): z.ZodType<List<Item>> {
  const list_metadata = z.object({ before: z.string().nullable(), after: z.string().nullable() });
  return z.object({ object: z.literal("list"), data: z.array(item), list_metadata });
}

export function serializePage<Row, Item>(page: Page<Row>, serialize: (row: Row) => Item): List<Item> {
  return { object: "list", data: page.data.map(serialize), list_metadata: { before: page.before, after: page.after } };
}

export const mailLocale = optional(
  z.string().max(100).describe("The mail's language. Defaults to the user's locale, then to POSTERN_LOCALE."),
);
