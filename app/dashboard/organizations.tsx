import type { ReactNode } from "react";
import { Card, Row, Rows } from "@/components/console/layout";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button-link";
import { Form, Submit } from "@/components/ui/form";
import type { Language } from "@/lib/base/language/language";
import type { MembershipDetails } from "@/lib/base/wire/serialize";
import { chooseOrganization } from "./actions";

interface OrganizationsProps {
  language: Language;
  memberships: (MembershipDetails & { roleNames: string[] })[];
  currentId: string | null;
  enterableIds: string[];
  /** The members pages that the person can open, by organization. */
  membersPages: Record<string, string>;
}

export function Organizations({
  language: { t },
  memberships,
  currentId,
  enterableIds,
  membersPages,
}: OrganizationsProps): ReactNode {
  function controlFor({ organizationId, organizationName }: MembershipDetails): ReactNode {
    if (organizationId === currentId) return <Badge tone="good">{t("account.current")}</Badge>;
    if (!enterableIds.includes(organizationId)) return <Badge tone="plain">{t("account.turnedOff")}</Badge>;
    return (
      <Form action={chooseOrganization} hidden={{ id: organizationId }}>
        <Submit small aria-label={t("account.switchTo", { name: organizationName })}>
          {t("account.switch")}
        </Submit>
      </Form>
    );
  }
  if (memberships.length === 0) return null;
  return (
    <Card title={t("account.organizations")}>
      <Rows>
        {memberships.map((membership) => (
          <Row key={membership.id} title={membership.organizationName} detail={membership.roleNames.join(", ")}>
            {membersPages[membership.organizationId] && (
              <ButtonLink small href={membersPages[membership.organizationId]}>
                {t("members.title")}
              </ButtonLink>
            )}
            {controlFor(membership)}
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
