// A list that ignored a filter would answer with rows that the caller did not ask for, and may go on to delete.
import * as z from "zod";
import { type Failure, fail } from "@/lib/base/failure";
import * as wire from "@/lib/base/wire/schemas";

/** `organization`, `organization_ids`, `organizationId` and `organization[eq]` are all meant as one filter. */
function stem(name: string): string {
  return name
    .toLowerCase()
    .replace(/\[.*|[_-]/g, "")
    .replace(/(?<=.)(id|slug)?s?$/, "");
}

// Not every unknown name: programs add parameters of their own, to get past a cache or to trace a request.
const FILTER_STEMS = new Set(
  [
    // No list has identities in it, and a list of ours has never refused `provider`.
    ...Object.values(wire).flatMap((object) => (object === wire.Identity ? [] : Object.keys(object.shape))),
    ...["search", "q", "query", "filter", "type", "statuses", "range_start", "range_end"],
  ].map(stem),
);

/** Refuses a query parameter that reads as a filter, unless `schema` has it. `pathId` is whose list it is, if anyone's. */
export function refuseUnknownFilter(schema: z.ZodType, query: Record<string, string>, pathId?: string): Failure | null {
  const known = schema instanceof z.ZodObject ? Object.keys(schema.shape) : [];
  const [name] =
    Object.entries(query).find(
      ([given, value]) => !known.includes(given) && value !== pathId && FILTER_STEMS.has(stem(given)),
    ) ?? [];
  if (name === undefined) return null;
  const field = name.slice(0, 64);
  return fail("not_supported", {
    field,
    message: `${field}: this list has no such filter. It takes ${known.join(", ")}.`,
  });
}
