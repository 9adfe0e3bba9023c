/** A page script, since Chromium's fake devices cannot be pulled out. It gives `unplug(label)` and `plugIn(label)`. */
export const UNPLUGGABLE = `{
  const media = navigator.mediaDevices;
  const [list, open] = [media.enumerateDevices.bind(media), media.getUserMedia.bind(media)];
  const gone = new Set();
  const tracks = [];
  media.enumerateDevices = async () => (await list()).filter(({ label }) => !gone.has(label));
  media.getUserMedia = async (wanted) => {
    const [kind, name] = wanted.video ? ['videoinput', 'video'] : ['audioinput', 'audio'];
    const ids = (await media.enumerateDevices()).filter((device) => device.kind === kind).map(({ deviceId }) => deviceId);
    const asked = wanted[name].deviceId;
    if (asked?.exact && !ids.includes(asked.exact)) throw new OverconstrainedError('deviceId');
    if (ids.length === 0) throw new DOMException('Requested device not found', 'NotFoundError');
    const exact = ids.find((id) => id === (asked?.exact ?? asked?.ideal ?? asked)) ?? ids[0];
    const stream = await open(exact ? { [name]: { ...wanted[name], deviceId: { exact } } } : wanted);
    tracks.push(...stream.getTracks());
    return stream;
  };
  window.running = () => tracks.filter((track) => track.readyState === 'live' && track.enabled).map(({ label }) => label).sort();
  window.unplug = (label) => {
    gone.add(label);
    for (const track of tracks.filter((track) => track.label === label && track.readyState === 'live')) {
      track.stop();
      track.dispatchEvent(new Event('ended'));
    }
    setTimeout(() => media.dispatchEvent(new Event('devicechange')), 300);
  };
  window.plugIn = (label) => {
    gone.delete(label);
    media.dispatchEvent(new Event('devicechange'));
  };
}`;
