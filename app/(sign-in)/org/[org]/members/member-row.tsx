import type { ReactNode } from "react";
import { ActionButton } from "@/components/console/action-button";
import { Row } from "@/components/console/layout";
import { Badge } from "@/components/ui/badge";
import { Confirm } from "@/components/ui/confirm";
import { Checkbox } from "@/components/ui/controls";
import { Address } from "@/components/ui/rich";
import { displayEmail } from "@/lib/base/addresses/display";
import type { Language } from "@/lib/base/language/language";
import { sentences } from "@/lib/base/text";
import type { ListedMember } from "@/lib/console/members-page";
import { inviteColleague, removeColleague, setColleagueActive, setColleagueRoles } from "./actions";

const NEWS_TONES = { sending: "plain", sent: "info", delayed: "warn", notDelivered: "bad", expired: "warn" } as const;

interface MemberRowProps {
  language: Language;
  organizationId: string;
  member: ListedMember;
  isSelf: boolean;
  /** The roles that the manager may give or take. */
  givable: string[];
  nameOfRole(slug: string): string;
  /** A connection would admit them again if they were removed. */
  couldRejoin: boolean;
}

export function MemberRow({
  language,
  organizationId,
  member,
  isSelf,
  givable,
  nameOfRole,
  couldRejoin,
}: MemberRowProps): ReactNode {
  const { t } = language;
  const { id, status, roles, name, invitation } = member;
  const [hidden, email] = [{ organizationId, id }, displayEmail(member.email)];
  const others = roles.filter((role) => !givable.includes(role));
  const title = (
    <>
      <Address email={member.email} />
      {isSelf && <Badge tone="good">{t("members.you")}</Badge>}
      {status === "inactive" && <Badge tone="warn">{t("members.deactivated")}</Badge>}
      {invitation && <Badge tone={NEWS_TONES[invitation]}>{t(`members.${invitation}`)}</Badge>}
    </>
  );
  const detail = [name, ...roles.map(nameOfRole), invitation === "notDelivered" && t("members.checkSpelling")]
    .filter(Boolean)
    .join(" · ");
  if (isSelf) return <Row title={title} detail={detail} />;
  return (
    <Row title={title} detail={detail}>
      {givable.length > 1 && (
        <Confirm
          small
          gives
          action={setColleagueRoles}
          hidden={hidden}
          label={t("members.setRoles")}
          question={email}
          consequence={t("members.rolesLead")}
        >
          {others.map((role) => (
            <input key={role} type="hidden" name="roles" value={role} />
          ))}
          {givable.map((role) => (
            <Checkbox key={role} name="roles" value={role} label={nameOfRole(role)} checked={roles.includes(role)} />
          ))}
        </Confirm>
      )}
      {others.length === 0 && (
        <>
          {status === "pending" && (
            <ActionButton
              small
              action={inviteColleague}
              hidden={{ organizationId, email: member.email, role: roles[0] ?? "" }}
            >
              {t("members.sendAgain")}
            </ActionButton>
          )}
          {status === "active" && (
            <Confirm
              small
              action={setColleagueActive}
              hidden={{ ...hidden, to: "inactive" }}
              label={t("members.deactivate")}
              question={t("members.deactivateQuestion", { email })}
              consequence={`${t("members.deactivateLead")} ${t("members.appsMayStay")}`}
            />
          )}
          {status === "inactive" && (
            <ActionButton small action={setColleagueActive} hidden={{ ...hidden, to: "active" }}>
              {t("members.reactivate")}
            </ActionButton>
          )}
          <Confirm
            small
            action={removeColleague}
            hidden={hidden}
            label={t("passkey.remove")}
            question={t("passkey.removeQuestion", { name: email })}
            consequence={sentences(
              t(couldRejoin ? "members.couldRejoin" : "members.needsInvitation"),
              status === "active" && t("members.appsMayStay"),
            )}
          />
        </>
      )}
    </Row>
  );
}
