import type { ReactNode } from "react";
import { ActionButton } from "@/components/console/action-button";
import { Row } from "@/components/console/layout";
import { RowLink } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { Checkbox } from "@/components/ui/controls";
import { Form, Submit } from "@/components/ui/form";
import { displayEmail } from "@/lib/base/addresses/display";
import type { Role } from "@/lib/base/db/schema";
import { sentences } from "@/lib/base/text";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { fullName, type MembershipDetails } from "@/lib/base/wire/serialize";
import { appsMayStayOpen, type comebackAfterRemoval } from "@/lib/console/consequences";
import type { EnteredApp } from "@/lib/sessions/entered-apps";
import { sendInvitationAgain } from "../../invitations/actions";
import { setMemberRole } from "../../roles/actions";
import { blockUser } from "../../users/actions";
import { removeMember, setMemberStatus } from "../member-actions";

interface MemberProps {
  membership: MembershipDetails;
  defined: Role[];
}

function roleOptions({ membership: { roles }, defined }: MemberProps): Record<string, string> {
  const held = roles.join();
  // Several roles, or one that is not defined, stay on offer as they are.
  return {
    ...(!defined.some(({ slug }) => slug === held) && { [held]: roles.join(", ") }),
    ...Object.fromEntries(defined.map(({ slug, name }) => [slug, name])),
  };
}

function RoleChoice({
  membership,
  options,
}: {
  membership: MembershipDetails;
  options: Record<string, string>;
}): ReactNode {
  const { id, user, roles } = membership;
  const held = roles.join();
  return (
    <Form action={setMemberRole} hidden={{ id }} className="group/role flex flex-wrap items-center gap-x-2">
      <select
        key={held}
        name="roles"
        defaultValue={held}
        aria-label={`Role of ${displayEmail(user.email)}`}
        className="control min-h-8 w-32 py-0"
      >
        {Object.entries(options).map(([value, name]) => (
          <option key={value} value={value} data-held={value === held || undefined}>
            {name}
          </option>
        ))}
      </select>
      <span className="group-has-[[data-held]:checked]/role:hidden">
        <Submit small look="primary">
          Save role
        </Submit>
      </span>
    </Form>
  );
}

function SeveralRoles({ membership: { id, user, roles }, defined }: MemberProps): ReactNode {
  const names = new Map([
    ...roles.map((slug): [string, string] => [slug, slug]),
    ...defined.map(({ slug, name }): [string, string] => [slug, name]),
  ]);
  return (
    <Confirm
      small
      gives
      action={setMemberRole}
      hidden={{ id }}
      label="Set roles"
      question={`Roles of ${displayEmail(user.email)}`}
      consequence="They have the permissions of all that are ticked."
    >
      {[...names].map(([slug, name]) => (
        <Checkbox key={slug} name="roles" value={slug} label={name} checked={roles.includes(slug)} />
      ))}
    </Confirm>
  );
}

interface RowProps extends MemberProps {
  comeback: ReturnType<typeof comebackAfterRemoval>;
  entered: EnteredApp[];
  editable: boolean;
  /** Of a pending member: their newest invitation to the organization. */
  invitation: InvitationDetails | undefined;
}

function RemoveDialog({ membership: { id, user, status }, comeback, entered, invitation }: RowProps): ReactNode {
  const effect = {
    active: "They lose this organization at once, and the apps that they could open only through it.",
    inactive: "Their deactivation goes with the membership.",
    pending: invitation?.state === "pending" && "Their invitation stops working.",
  }[status];
  const deactivate = { action: setMemberStatus, hidden: { id, status: "inactive" }, label: "Deactivate instead" };
  const block = { action: blockUser, hidden: { id: user.id }, label: "Block instead" };
  return (
    <Confirm
      small
      action={removeMember}
      hidden={{ id }}
      label="Remove"
      question={`Remove ${displayEmail(user.email)}?`}
      consequence={sentences(effect, comeback.text, status === "active" && appsMayStayOpen(entered))}
      instead={
        status === "active" && comeback.rejoins ? deactivate : comeback.possible && status !== "inactive" && block
      }
    />
  );
}

export function MemberRow(props: RowProps): ReactNode {
  const { membership, entered, invitation } = props;
  const { id, user, status, roles } = membership;
  const options = roleOptions(props);
  const hasChoice = Object.keys(options).length > 1;
  // The menu shows one role well enough, but would cut several short.
  const detail = [fullName(user), ...(hasChoice && roles.length === 1 ? [] : roles)].filter(Boolean).join(" · ");
  const lapsed = status === "pending" && invitation?.state !== "pending";
  const title = (
    <>
      <RowLink href={`/admin/users/${user.id}`}>{displayEmail(user.email)}</RowLink>
      {status !== "active" && <Badge tone="warn">{lapsed ? "invitation expired" : status}</Badge>}
      {user.blockedAt && <Badge tone="bad">blocked</Badge>}
    </>
  );
  if (!props.editable) return <Row title={title} detail={[fullName(user), ...roles].filter(Boolean).join(" · ")} />;
  return (
    <Row title={title} detail={detail}>
      {hasChoice && <RoleChoice membership={membership} options={options} />}
      {hasChoice && <SeveralRoles {...props} />}
      {status === "active" && (
        <Confirm
          small
          action={setMemberStatus}
          hidden={{ id, status: "inactive" }}
          label="Deactivate"
          question={`Deactivate ${displayEmail(user.email)}?`}
          consequence={sentences(
            "They lose this organization at once, and the apps that they could open only through it. They are kept out of it even if their domain is verified.",
            appsMayStayOpen(entered),
          )}
        />
      )}
      {status === "inactive" && (
        <ActionButton small action={setMemberStatus} hidden={{ id, status: "active" }}>
          Reactivate
        </ActionButton>
      )}
      {lapsed && invitation && (
        <ActionButton small action={sendInvitationAgain} hidden={{ id: invitation.id }}>
          Invite again
        </ActionButton>
      )}
      <RemoveDialog {...props} />
    </Row>
  );
}
