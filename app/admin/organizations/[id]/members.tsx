import type { ReactNode } from "react";
import type { Query } from "@/app/_lib/request";
import { ActionButton } from "@/components/console/action-button";
import { Filters } from "@/components/console/filters";
import { Card, Empty, Padded, Row, Rows } from "@/components/console/layout";
import { RowLink } from "@/components/console/table";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button-link";
import { Confirm } from "@/components/ui/confirm";
import { Form, Submit } from "@/components/ui/form";
import type { Page } from "@/lib/base/db/paging";
import type { Role } from "@/lib/base/db/schema";
import { fullName, type MembershipDetails } from "@/lib/base/wire/serialize";
import { PageLinks } from "../../_lib/paging";
import { setMemberRole } from "../../roles/actions";
import { removeMember, setMemberStatus } from "../member-actions";

interface MemberProps {
  membership: MembershipDetails;
  defined: Role[];
}

function roleOptions({ membership: { roles }, defined }: MemberProps): Record<string, string> {
  const held = roles.join();
  // Several roles, or one that is not defined, come only from the API. They stay on offer as they are.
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
        aria-label={`Role of ${user.email}`}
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

function Member({ membership, defined }: MemberProps): ReactNode {
  const { id, user, status, roles } = membership;
  const options = roleOptions({ membership, defined });
  const hasChoice = Object.keys(options).length > 1;
  // The menu shows one role well enough, but would cut several short.
  const detail = [fullName(user), ...(hasChoice && roles.length === 1 ? [] : roles)].filter(Boolean).join(" · ");
  const title = (
    <>
      <RowLink href={`/admin/users/${user.id}`}>{user.email}</RowLink>
      {status !== "active" && <Badge tone="warn">{status}</Badge>}
    </>
  );
  return (
    <Row title={title} detail={detail}>
      {hasChoice && <RoleChoice membership={membership} options={options} />}
      {status === "active" && (
        <Confirm
          small
          action={setMemberStatus}
          hidden={{ id, status: "inactive" }}
          label="Deactivate"
          question={`Deactivate ${user.email}?`}
          consequence="They are signed out of this organization and kept out, even if their domain is verified."
        />
      )}
      {status === "inactive" && (
        <ActionButton small action={setMemberStatus} hidden={{ id, status: "active" }}>
          Reactivate
        </ActionButton>
      )}
      <Confirm
        small
        action={removeMember}
        hidden={{ id }}
        label="Remove"
        question={`Remove ${user.email}?`}
        consequence={
          status === "pending"
            ? "Their invitation stops working."
            : "They are signed out of this organization. If a connection admits their address they can join again; deactivate them to prevent that."
        }
      />
    </Row>
  );
}

export function Members({
  organizationId,
  page,
  query,
  roles,
}: {
  organizationId: string;
  page: Page<MembershipDetails>;
  query: Query;
  roles: Role[];
}): ReactNode {
  const path = `/admin/organizations/${organizationId}`;
  const add = (
    <div className="flex flex-wrap gap-2">
      <ButtonLink small href={`/admin/invitations?organization=${organizationId}`}>
        Invitations
      </ButtonLink>
      <ButtonLink small href={`/admin/invitations/new?organization=${organizationId}`}>
        Invite
      </ButtonLink>
      <ButtonLink small href={`${path}/import`}>
        Add members
      </ButtonLink>
    </div>
  );
  return (
    <Card title="Members" actions={add}>
      {(page.data.length > 10 || query.q) && (
        <Padded>
          <Filters path={path} query={query} search="Part of an address" />
        </Padded>
      )}
      {page.data.length === 0 && (
        <Empty title={query.q ? "No member matches" : "No members yet"}>
          People whom a connection admits become members when they sign in.
        </Empty>
      )}
      <Rows>
        {page.data.map((membership) => (
          <Member key={membership.id} membership={membership} defined={roles} />
        ))}
      </Rows>
      <PageLinks path={path} query={query} page={page} />
    </Card>
  );
}
