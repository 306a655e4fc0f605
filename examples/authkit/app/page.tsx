import { refreshSession, signOut, withAuth } from "@workos-inc/authkit-nextjs";
import type { ReactNode } from "react";
import { Team } from "./team";

async function refresh(): Promise<void> {
  "use server";
  await refreshSession();
}

async function leave(): Promise<void> {
  "use server";
  await signOut({ returnTo: new URL("/", process.env.NEXT_PUBLIC_WORKOS_REDIRECT_URI).href });
}

export default async function Home({
  searchParams,
}: {
  searchParams: Promise<{ invited?: string }>;
}): Promise<ReactNode> {
  const { user, accessToken } = await withAuth();
  if (!user) {
    return (
      <main>
        <h1>Signed out</h1>
        <a href="/sign-in">Sign in</a>
      </main>
    );
  }
  return (
    <main>
      <h1>Signed in as {user.email}</h1>
      <p>
        The access token ends in <code>{accessToken?.slice(-12)}</code>.
      </p>
      <Team invited={(await searchParams).invited} />
      <form>
        <button type="submit" formAction={refresh}>
          Refresh
        </button>{" "}
        <button type="submit" formAction={leave}>
          Sign out
        </button>
      </form>
    </main>
  );
}
