import type { ReactNode } from "react";
import { requireAdmin } from "@/app/_lib/request";
import { Confirm } from "@/components/ui/confirm";
import { waysInOf } from "@/lib/admission/ways-in";
import { displayEmail } from "@/lib/base/addresses/display";
import type { User } from "@/lib/base/db/schema";
import { listNames, sentences } from "@/lib/base/text";
import { appsMayStayOpen, comebackAfterDeletion } from "@/lib/console/consequences";
import type { Admin } from "@/lib/directory/instance/admins";
import { usersOfMailbox } from "@/lib/directory/users/users";
import type { EnteredApp } from "@/lib/sessions/entered-apps";
import { blockUser, removeUser } from "../actions";

interface DialogProps {
  user: User;
  entered: EnteredApp[];
}

export async function BlockDialog({ user, entered }: DialogProps): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const spared = (await usersOfMailbox(rt.db, user.email)).filter(
    ({ id, blockedAt, provisional }) => id !== user.id && !blockedAt && !provisional,
  );
  const consequence = sentences(
    "Their sessions and tokens in Postern end, and they cannot sign in until you unblock them.",
    spared.length > 0
      ? `New plus-tagged addresses are refused too, but these users need a block of their own: ${listNames(spared.map(({ email }) => displayEmail(email)))}.`
      : "The same address with any plus tag is refused too.",
    appsMayStayOpen(entered),
  );
  return (
    <Confirm
      action={blockUser}
      hidden={{ id: user.id }}
      label="Block"
      question={`Block ${displayEmail(user.email)}?`}
      consequence={consequence}
    />
  );
}

export async function DeleteDialog({
  user,
  entered,
  admin,
}: DialogProps & { admin: Admin | undefined }): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const { id, email, blockedAt } = user;
  const comeback = comebackAfterDeletion(rt, await waysInOf(rt, email, "user"));
  const consequence = sentences(
    "Their memberships, devices and sign-in history are erased for good.",
    admin && "They stop being an admin.",
    blockedAt && "Their block goes with them.",
    comeback.text,
    appsMayStayOpen(entered),
  );
  return (
    <Confirm
      action={removeUser}
      hidden={{ id }}
      label="Delete"
      question={`Delete ${displayEmail(email)}?`}
      consequence={consequence}
      instead={comeback.possible && !blockedAt && { action: blockUser, hidden: { id }, label: "Block instead" }}
    />
  );
}
