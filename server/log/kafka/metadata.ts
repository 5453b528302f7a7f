import { throwIfFailed } from './errors.ts';
import { kafkajs, type Call, type BrokerConnection, type Decoder } from './kafkajs.ts';

export const NO_EPOCH = -1;
const [METADATA, VERSION_WITH_TOPIC_IDS] = [3, 10];
const UUID_BYTES = 16;

export interface Leader {
  /** HOST:PORT */
  address: string;
  /** Rises with each election. */
  epoch: number;
}

export interface TopicMetadata {
  /** Tells a topic from an earlier one of its name. Brokers before Kafka 2.8 give none, and no epochs. */
  id: string | undefined;
  /** By partition. One that has no leader at the moment has nothing here. */
  leaders: (Leader | undefined)[];
  /** The addresses of the brokers that are up. */
  brokers: string[];
}

interface Answer {
  brokers: { nodeId: number; host: string; port: number }[];
  topicMetadata: {
    topicErrorCode: number;
    topicId?: string;
    partitionMetadata: { partitionId: number; leader: number; leaderEpoch?: number }[];
  }[];
}

function skipTaggedFields(decoder: Decoder): void {
  for (let count = decoder.readUVarInt(); count > 0; count--) {
    decoder.readUVarInt();
    decoder.forward(decoder.readUVarInt());
  }
}

function decodeWithIds(body: Buffer): Answer {
  const decoder = new (kafkajs().Decoder)(body);
  const structs = <Item>(read: () => Item): Item[] =>
    decoder.readUVarIntArray(() => {
      const item = read();
      skipTaggedFields(decoder);
      return item;
    }) ?? [];
  skipTaggedFields(decoder);
  decoder.readInt32(); // throttle time
  const brokers = structs(() => {
    const broker = { nodeId: decoder.readInt32(), host: decoder.readUVarIntString(), port: decoder.readInt32() };
    decoder.readUVarIntString(); // rack
    return broker;
  });
  decoder.readUVarIntString(); // cluster id
  decoder.readInt32(); // controller
  const topicMetadata = structs(() => {
    const topicErrorCode = decoder.readInt16();
    decoder.readUVarIntString(); // name
    const uuid = decoder.readBytes(UUID_BYTES);
    decoder.forward(1); // whether it is internal
    const partitionMetadata = structs(() => {
      decoder.readInt16(); // an error code, which says no more than a missing leader does
      const [partitionId, leader, leaderEpoch] = [decoder.readInt32(), decoder.readInt32(), decoder.readInt32()];
      // All replicas, those in sync, and those that are offline.
      for (let list = 0; list < 3; list++) decoder.readUVarIntArray(() => decoder.readInt32());
      return { partitionId, leader, leaderEpoch };
    });
    decoder.readInt32(); // authorized operations
    return { topicErrorCode, topicId: uuid?.some(Boolean) ? uuid.toString('base64url') : undefined, partitionMetadata };
  });
  return { brokers, topicMetadata };
}

/** kafkajs stops at version 6 of this request, which has neither topic ids nor leader epochs. */
function callWithIds(topic: string, mayCreate: boolean): Call<Answer> {
  const NO_TAGS = 0;
  const body = new (kafkajs().Encoder)()
    .writeUVarInt(NO_TAGS)
    .writeUVarInt(2) // a list of one topic, asked for by its name
    .writeBuffer(Buffer.alloc(UUID_BYTES))
    .writeUVarIntString(topic)
    .writeUVarInt(NO_TAGS)
    .writeBoolean(mayCreate)
    .writeBoolean(false) // no authorized operations of the cluster,
    .writeBoolean(false) // or of the topic
    .writeUVarInt(NO_TAGS);
  const encode = (): Promise<typeof body> => Promise.resolve(body);
  return {
    request: { apiKey: METADATA, apiVersion: VERSION_WITH_TOPIC_IDS, apiName: 'Metadata', encode },
    decode: decodeWithIds,
  };
}

/** Asks one broker about a topic. With `mayCreate`, a cluster that makes topics on demand makes it. */
export async function fetchMetadata(
  connection: BrokerConnection,
  topic: string,
  mayCreate: boolean,
): Promise<TopicMetadata> {
  const { brokers, topicMetadata } = await connection.send(
    connection.supports(METADATA, VERSION_WITH_TOPIC_IDS)
      ? callWithIds(topic, mayCreate)
      : connection.callOf<Answer>('Metadata', { topics: [topic], allowAutoTopicCreation: mayCreate }),
  );
  const [{ topicErrorCode, topicId, partitionMetadata }] = topicMetadata;
  throwIfFailed(topicErrorCode);
  const addresses = new Map(brokers.map(({ nodeId, host, port }) => [nodeId, `${host}:${port}`]));
  const leaders = partitionMetadata
    .sort((a, b) => a.partitionId - b.partitionId)
    .map(({ leader, leaderEpoch: epoch = NO_EPOCH }) => {
      const address = addresses.get(leader);
      return address === undefined ? undefined : { address, epoch };
    });
  return { id: topicId, leaders, brokers: [...addresses.values()] };
}
