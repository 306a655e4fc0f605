import { getWorkOS, withAuth } from "@workos-inc/authkit-nextjs";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";

const MAY_INVITE = "members:invite";

async function invite(form: FormData): Promise<void> {
  "use server";
  // Checked here too: leaving the form out of the page stops nobody from sending it.
  const { user, organizationId, permissions } = await withAuth();
  if (!user || !organizationId || !permissions?.includes(MAY_INVITE)) redirect("/?invited=no");
  const invited = await getWorkOS()
    .userManagement.sendInvitation({ email: String(form.get("email")), organizationId, inviterUserId: user.id })
    .catch(console.error);
  redirect(`/?invited=${invited ? "yes" : "no"}`);
}

async function openMembersPage(): Promise<void> {
  "use server";
  const { user, organizationId } = await withAuth({ ensureSignedIn: true });
  // The SDK has no method for this route, which is Postern's own. The page checks the permission itself.
  const { data } = await getWorkOS().post<{ url: string }>(`/user_management/users/${user.id}/account_link`, {
    organization_id: organizationId,
    return_url: new URL("/", process.env.NEXT_PUBLIC_WORKOS_REDIRECT_URI).href,
  });
  redirect(data.url);
}

export async function Team({ invited }: { invited: string | undefined }): Promise<ReactNode> {
  const { role, permissions } = await withAuth();
  if (!role) return <p>You are in no organization.</p>;
  return (
    <section>
      <p>Your role is {role}.</p>
      {permissions?.includes(MAY_INVITE) ? (
        <form action={invite}>
          <label>
            Invite a colleague <input name="email" type="email" required />
          </label>{" "}
          <button type="submit">Invite</button>
        </form>
      ) : (
        <p>Inviting takes the permission {MAY_INVITE}.</p>
      )}
      {permissions?.includes("postern:manage-members") && (
        <form action={openMembersPage}>
          <button type="submit">Manage members</button>
        </form>
      )}
      {invited && (
        <p role="status">
          {invited === "yes" ? "The invitation is on its way." : "That address could not be invited."}
        </p>
      )}
    </section>
  );
}
