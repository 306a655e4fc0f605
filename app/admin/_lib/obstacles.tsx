import type { ReactNode } from "react";
import { Allowed, ForOwners } from "@/app/admin/_lib/allowed";
import { ActionButton } from "@/components/console/action-button";
import { Card, Row, Rows } from "@/components/console/layout";
import { linkTo } from "@/components/console/link";
import { ButtonLink } from "@/components/ui/button-link";
import { Time } from "@/components/ui/time";
import { REASONS } from "@/lib/admission/reasons";
import { displayEmail } from "@/lib/base/addresses/display";
import type { Refusal, User } from "@/lib/base/db/schema";
import { listNames, sentences } from "@/lib/base/text";
import type { LimitInForce } from "@/lib/console/limits";
import type { Fixable, Obstacle } from "@/lib/console/obstacles";
import { REMEDIES } from "@/lib/console/verdict";
import { clearLimits } from "../failures/actions";
import { sendInvitationAgain } from "../invitations/actions";
import { clearHeldAddress } from "../mail/actions";
import { setMemberStatus } from "../organizations/member-actions";
import { unblockUser } from "../users/actions";

function Blocked({ email, by }: { email: string; by: User[] }): ReactNode {
  return by.map((user) => (
    <Row
      key={user.id}
      title={user.email === email ? "The user is blocked" : "Another address of this mailbox is blocked"}
      detail={
        <>
          {linkTo(`/admin/users/${user.id}`, displayEmail(user.email))} · Blocked since{" "}
          {user.blockedAt && <Time at={user.blockedAt} />}
        </>
      }
    >
      <Allowed to="user.unblocked" about={user.email}>
        <ActionButton small action={unblockUser} hidden={{ id: user.id }}>
          {user.email === email ? "Unblock" : "Unblock that user"}
        </ActionButton>
      </Allowed>
    </Row>
  ));
}

/** A deactivated membership is mended on the spot. For the rest there is the page that has the setting. */
function RefusalFix({ refusal, membership, organizationId }: Fixable & { refusal: Refusal }): ReactNode {
  if (refusal === "membership_inactive" && membership?.status === "inactive")
    return (
      <ActionButton small action={setMemberStatus} hidden={{ id: membership.id, status: "active" }}>
        Reactivate
      </ActionButton>
    );
  const [href, label] =
    refusal === "domain_blocked"
      ? ["/admin/mail", "Blocked domains"]
      : organizationId
        ? [`/admin/organizations/${organizationId}`, "Open the organization"]
        : ["/admin/invitations/new", "Invite"];
  return (
    <ButtonLink small href={href}>
      {label}
    </ButtonLink>
  );
}

function Refused({ pageOf, elsewhere, ...fix }: Extract<Obstacle, { kind: "refused" }>): ReactNode {
  const otherwise = elsewhere.length > 0 && `They can sign in on the login page of ${listNames(elsewhere)}.`;
  return (
    <Row
      title={`${pageOf ?? "The main login page"} refuses this address`}
      detail={sentences(REASONS[fix.refusal], REMEDIES[fix.refusal], otherwise)}
    >
      <ForOwners>
        <RefusalFix {...fix} />
      </ForOwners>
    </Row>
  );
}

function Limits({ email, limits }: { email: string; limits: LimitInForce[] }): ReactNode {
  const lines = limits.map(({ key, label, subject, resetsAt }) => (
    <p key={key}>
      {label}
      {subject && ` (${subject})`}, until <Time at={resetsAt} />
    </p>
  ));
  return (
    <Row
      title={limits.length === 1 ? "A limit is turning requests away" : "Limits are turning requests away"}
      detail={lines}
    >
      {limits.some(({ subject }) => subject) ? (
        <Allowed to="limits.cleared" about={email}>
          <ActionButton small action={clearLimits} hidden={{ email }}>
            Clear limits
          </ActionButton>
        </Allowed>
      ) : (
        <ButtonLink small href="/admin/failures">
          Limits in force
        </ButtonLink>
      )}
    </Row>
  );
}

function Held({ hold, nextMailAt }: Extract<Obstacle, { kind: "held" }>): ReactNode {
  const detail = (
    <>
      {displayEmail(hold.email)} {hold.reason}
      {hold.detail && ` (${hold.detail})`}. Forms mail it once an hour
      {nextMailAt ? (
        <>
          , next at <Time at={nextMailAt} />
        </>
      ) : (
        ", and the next mail will be sent"
      )}
      .
    </>
  );
  return (
    <Row title="Mail to this address is held back" detail={detail}>
      <Allowed to="held_address.cleared">
        <ActionButton small action={clearHeldAddress} hidden={{ email: hold.email }}>
          Clear the hold
        </ActionButton>
      </Allowed>
    </Row>
  );
}

function DeadInvitation({
  invitation,
  organizationName,
  refusal,
  membership,
}: Extract<Obstacle, { kind: "invitation" }>): ReactNode {
  const { id, organizationId, expiresAt } = invitation;
  const name = linkTo(
    `/admin/invitations/${id}`,
    organizationName ? `The invitation to ${organizationName}` : "The invitation",
  );
  return refusal ? (
    <Row title={<span>{name} cannot work</span>} detail={sentences(REASONS[refusal], REMEDIES[refusal])}>
      <ForOwners>
        <RefusalFix refusal={refusal} membership={membership} organizationId={organizationId} />
      </ForOwners>
    </Row>
  ) : (
    <Row title={<span>{name} has expired</span>} detail={<Time at={expiresAt} />}>
      <Allowed to="invitation.created">
        <ActionButton small action={sendInvitationAgain} hidden={{ id }}>
          Invite again
        </ActionButton>
      </Allowed>
    </Row>
  );
}

const WHY_NO_PASSKEY = {
  closed: "They have none, and enrolment is closed.",
  locked: "An API key deleted or moved a user of this mailbox, so they cannot add one by mail.",
  moved: "Theirs were made for another host name.",
};

function ObstacleRow({ email, obstacle }: { email: string; obstacle: Obstacle }): ReactNode {
  switch (obstacle.kind) {
    case "blocked":
      return <Blocked email={email} by={obstacle.by} />;
    case "refused":
      return <Refused {...obstacle} />;
    case "limits":
      return <Limits email={email} limits={obstacle.limits} />;
    case "held":
      return <Held {...obstacle} />;
    case "invitation":
      return <DeadInvitation {...obstacle} />;
    case "passkey":
      return (
        <Row
          title="They cannot open what requires a passkey"
          detail={`${WHY_NO_PASSKEY[obstacle.cause]} The command “postern users link” prints a link with which they can add one.`}
        />
      );
    case "app":
      return (
        <Row
          title={`${obstacle.app.name} refuses them`}
          detail="They are not an active member of an organization in its audience, or lack the role that it names."
        >
          <ForOwners>
            <ButtonLink small href={`/admin/apps/${obstacle.app.id}`}>
              Open the app
            </ButtonLink>
          </ForOwners>
        </Row>
      );
  }
}

/** What keeps this address from signing in now, each with its fix. `children` are further rows. */
export function Obstacles({
  email,
  obstacles,
  children,
}: {
  email: string;
  obstacles: Obstacle[];
  children?: ReactNode;
}): ReactNode {
  return (
    <Card title="Signing in">
      <Rows>
        {obstacles.map((obstacle, index) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: the kind keeps one row's notice from passing to another
          <ObstacleRow key={obstacle.kind + index} email={email} obstacle={obstacle} />
        ))}
        {obstacles.length === 0 && <Row title="No block, rule, limit or hold keeps this address out" />}
        {children}
      </Rows>
    </Card>
  );
}
