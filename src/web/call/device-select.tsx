import { useEffect } from 'react';
import { t } from '../i18n/t.ts';
import { useStore } from '../store.ts';
import { SelectField } from '../ui/fields.tsx';
import { listDevices, pluggedIn } from './device-choice.ts';

interface Props {
  kind: MediaDeviceKind;
  value?: string;
  /** Whether the device is running. Browsers name devices only from then on. */
  live?: boolean;
  onChange(kind: MediaDeviceKind, id: string): void;
}

export function DeviceSelect({ kind, value, live, onChange }: Props) {
  const devices = useStore(pluggedIn).filter((device) => device.kind === kind);
  useEffect(() => void listDevices(), [live]);
  const label = { audioinput: t('Microphone'), videoinput: t('Camera'), audiooutput: t('Loudspeaker') }[kind];

  return (
    <SelectField
      label={label}
      value={value ?? devices[0]?.deviceId ?? ''}
      disabled={devices.length === 0}
      onChange={(event) => onChange(kind, event.target.value)}
    >
      {devices.length === 0 && <option value="">{t('None available')}</option>}
      {devices.map((device, index) => (
        <option key={device.deviceId} value={device.deviceId}>
          {device.label || t('Device {number}', { number: index + 1 })}
        </option>
      ))}
    </SelectField>
  );
}
