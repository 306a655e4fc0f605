import * as z from "zod";
import { type Failure, fail } from "@/lib/base/failure";

const AsksForSeal = z.object({ seal_session: z.literal(true) });

// This SDK sends the option too, but seals the answer itself. Only its name tells the two requests apart.
const SEALS_FOR_ITSELF = /^WorkOS Python\/\S+ Python SDK\/5\./;

/** A caller that waits for `sealed_session` would throw the new tokens away, having spent the old one. */
export function refuseSealing(session: unknown, userAgent = ""): Failure | null {
  if (!session || !AsksForSeal.safeParse(session).success || SEALS_FOR_ITSELF.test(userAgent)) return null;
  return fail("not_supported", {
    field: "session",
    message: "session: Postern does not seal sessions. Leave seal_session out, and seal the tokens in your app.",
  });
}
