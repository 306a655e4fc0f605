import { getSignInUrl } from "@workos-inc/authkit-nextjs";
import { redirect } from "next/navigation";
import type { NextRequest } from "next/server";

/** Invitation mail leads here (POSTERN_INVITATION_URL), because AuthKit finishes only sign-ins that it began itself. */
export async function GET(request: NextRequest): Promise<never> {
  const url = new URL(await getSignInUrl());
  url.searchParams.set("invitation_token", request.nextUrl.searchParams.get("invitation_token") ?? "");
  redirect(url.href);
}
