type Name = string | undefined;

interface LinkWording {
  subject(community: string): string;
  /** Leads up to the link. */
  opening(community: string, from: Name): string;
  ifUnwanted: string;
}

interface Wording {
  locale: string;
  greeting(name: Name): string;
  /** `timeLeft` is such as "in 30 minutes". */
  terms(timeLeft: string, date: string): string;
  invitation: LinkWording;
  signIn: LinkWording;
  deviceAdded: {
    subject(community: string): string;
    opening(community: string, date: string, label: Name): string;
    ways(from: Name): Record<'admin' | 'self' | 'mail', string>;
    /** Leads up to the page's address. */
    ifUnknown: string;
  };
}

const en: Wording = {
  locale: 'en-GB',
  greeting: (name) => (name ? `Hello ${name},` : 'Hello,'),
  terms: (timeLeft, date) =>
    `The link is for you alone, so do not pass it on. It works once, and expires ${timeLeft} (${date}).`,
  invitation: {
    subject: (community) => `Your invitation to ${community}`,
    opening: (community, from) =>
      `${from ? `${from} invites you` : 'You are invited'} to join “${community}” and its calls. You need only a browser, and no password. Open this link:`,
    ifUnwanted: 'If you do not want to join, you can ignore this mail.',
  },
  signIn: {
    subject: (community) => `Sign in to ${community}`,
    opening: (community, from) =>
      `${from ? `${from} has sent you a link` : 'Here is your link'} to sign in to “${community}”. Open it on the phone or computer that you want to use:`,
    ifUnwanted: 'If you did not ask for it, you can ignore this mail.',
  },
  deviceAdded: {
    subject: (community) => `A device was added to your account at ${community}`,
    opening: (community, date, label) =>
      `A new device${label ? `, “${label}”,` : ''} was added to your account at “${community}” on ${date}.`,
    ways: (from) => ({
      admin: `It used a sign-in link from ${from ?? 'an admin'}.`,
      self: 'It used a link from another of your devices.',
      mail: 'It used a sign-in link that was sent to you by mail.',
    }),
    ifUnknown:
      'If that was you, there is nothing to do. If not, tell an admin at once, and remove the device from your account here:',
  },
};

const de: Wording = {
  locale: 'de',
  greeting: (name) => (name ? `Hallo ${name}!` : 'Hallo!'),
  terms: (timeLeft, date) =>
    `Der Link ist nur für dich, gib ihn also nicht weiter. Er funktioniert einmal und läuft ${timeLeft} ab (${date}).`,
  invitation: {
    subject: (community) => `Deine Einladung zu ${community}`,
    opening: (community, from) =>
      `${from ? `${from} lädt dich ein` : 'Du bist eingeladen'}, „${community}“ beizutreten und an den Anrufen teilzunehmen. Ein Browser genügt, ein Passwort brauchst du nicht. Öffne diesen Link:`,
    ifUnwanted: 'Wenn du nicht beitreten möchtest, kannst du diese E-Mail ignorieren.',
  },
  signIn: {
    subject: (community) => `Bei ${community} anmelden`,
    opening: (community, from) =>
      `${from ? `${from} schickt dir einen Link` : 'Hier ist dein Link'}, mit dem du dich bei „${community}“ anmeldest. Öffne ihn auf dem Handy oder Computer, den du benutzen möchtest:`,
    ifUnwanted: 'Wenn du nicht darum gebeten hast, kannst du diese E-Mail ignorieren.',
  },
  deviceAdded: {
    subject: (community) => `Neues Gerät in deinem Konto bei ${community}`,
    opening: (community, date, label) =>
      `Am ${date} wurde deinem Konto bei „${community}“ ein neues Gerät hinzugefügt${label ? `: „${label}“` : ''}.`,
    ways: (from) => ({
      admin: `Es hat einen Anmeldelink von ${from ?? 'einem Admin'} benutzt.`,
      self: 'Es hat einen Link von einem deiner anderen Geräte benutzt.',
      mail: 'Es hat einen Anmeldelink benutzt, der dir per E-Mail geschickt wurde.',
    }),
    ifUnknown:
      'Wenn du das warst, musst du nichts tun. Wenn nicht, sag sofort einem Admin Bescheid und entferne das Gerät hier aus deinem Konto:',
  },
};

const es: Wording = {
  locale: 'es',
  greeting: (name) => (name ? `Hola, ${name}:` : 'Hola:'),
  terms: (timeLeft, date) =>
    `El enlace es solo para ti, así que no lo compartas. Funciona una vez y caduca ${timeLeft} (${date}).`,
  invitation: {
    subject: (community) => `Tu invitación a ${community}`,
    opening: (community, from) =>
      `${from ? `${from} te invita` : 'Te han invitado'} a unirte a «${community}» y a sus llamadas. Solo hace falta un navegador, sin contraseña. Abre este enlace:`,
    ifUnwanted: 'Si no quieres unirte, puedes ignorar este correo.',
  },
  signIn: {
    subject: (community) => `Inicia sesión en ${community}`,
    opening: (community, from) =>
      `${from ? `${from} te envía un enlace` : 'Aquí tienes tu enlace'} para iniciar sesión en «${community}». Ábrelo en el teléfono o el ordenador que quieras usar:`,
    ifUnwanted: 'Si no lo has pedido, puedes ignorar este correo.',
  },
  deviceAdded: {
    subject: (community) => `Nuevo dispositivo en tu cuenta de ${community}`,
    opening: (community, date, label) =>
      `Se añadió un dispositivo nuevo${label ? `, «${label}»,` : ''} a tu cuenta de «${community}» el ${date}.`,
    ways: (from) => ({
      admin: `Usó un enlace de inicio de sesión de ${from ?? 'un administrador'}.`,
      self: 'Usó un enlace de otro de tus dispositivos.',
      mail: 'Usó un enlace de inicio de sesión que se te envió por correo.',
    }),
    ifUnknown:
      'Si fuiste tú, no tienes que hacer nada. Si no, avisa enseguida a un administrador y quita el dispositivo de tu cuenta aquí:',
  },
};

export const WORDING = { en, de, es };
