import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import type { PageProps } from "@/app/_lib/request";
import { requireAdmin } from "@/app/_lib/request";
import { Card, Facts, WithAside } from "@/components/console/layout";
import { linkTo, withQuery } from "@/components/console/link";
import { Live } from "@/components/console/live";
import { Timeline } from "@/components/console/timeline";
import { VerdictBanner } from "@/components/console/verdict";
import { Time } from "@/components/ui/time";
import { invitationRefusal } from "@/lib/admission/accept-invitation";
import { displayEmail } from "@/lib/base/addresses/display";
import { invitationTimeline, invitationVerdict, stepsOf } from "@/lib/console/invitations";
import { getInvitation } from "@/lib/directory/invitations/read";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { getUser } from "@/lib/directory/users/users";
import { ConsoleHeader } from "../../_lib/header";
import { InvitationButtons, StateBadge } from "../parts";

export const metadata: Metadata = { title: "Invitation" };

export default async function InvitationPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const invitation = (await getInvitation(rt.db, (await props.params).id)) ?? notFound();
  const { id, email, state, attemptId } = invitation;
  const [steps, refusal, organization, inviter] = await Promise.all([
    stepsOf(rt.db, invitation),
    invitationRefusal(rt, rt.db, invitation),
    getOrganization(rt.db, invitation.organizationId ?? ""),
    getUser(rt.db, invitation.inviterUserId ?? ""),
  ]);
  const details = (
    <Card title="Details">
      <Facts
        facts={{
          State: <StateBadge state={state} />,
          Organization: organization && linkTo(`/admin/organizations/${organization.id}`, organization.name),
          Role: invitation.roleSlug,
          "Invited by": inviter && linkTo(`/admin/users/${inviter.id}`, displayEmail(inviter.email)),
          "Good until": state === "pending" && <Time at={invitation.expiresAt} />,
          "This person": (
            <span className="flex flex-wrap gap-x-4">
              {linkTo(`/admin/users/${invitation.userId}`, "User")}
              {linkTo(withQuery("/admin/sessions", { email }), "All sessions")}
              {attemptId && linkTo(`/admin/sessions/${attemptId}`, "The accepting one")}
            </span>
          ),
          Id: <code className="text-xs">{id}</code>,
        }}
      />
    </Card>
  );
  return (
    <>
      {state === "pending" && <Live />}
      <ConsoleHeader title={displayEmail(email)} back={{ href: "/admin/invitations", label: "Invitations" }}>
        <InvitationButtons {...invitation} />
      </ConsoleHeader>
      <VerdictBanner {...invitationVerdict(invitation, steps, refusal)} />
      <WithAside aside={details}>
        <Card title="Timeline">
          <Timeline steps={invitationTimeline(invitation, steps)} />
        </Card>
      </WithAside>
    </>
  );
}
